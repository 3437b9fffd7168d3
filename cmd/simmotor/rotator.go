package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/k3ngsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
	"example.com/heliostat.git/internal/motorsim/satnogssim"
)

// The values of --dialect for EasyComm.
const (
	satNOGS    = "satnogs"
	k3ng       = "k3ng"
	k3ngHamlib = "k3ng-hamlib"
)

const maxDeadband = 45

var rotatorDialects = []string{satNOGS, k3ng, k3ngHamlib}

// dialectsOfFlag holds the flags that only some EasyComm dialects take.
var dialectsOfFlag = map[string][]string{
	"plain":         {satNOGS},
	"whole-degrees": {satNOGS},
	"deadband":      {k3ng, k3ngHamlib},
	"no-terminator": {k3ng, k3ngHamlib},
}

// readouts holds the values of --readout.
var readouts = map[string]rotator.Readout{
	"true":    rotator.ReadsTrue,
	"wrapped": rotator.ReadsWrapped,
	"overlap": rotator.ReadsOverlap,
}

// rotatorOptions holds the flags for EasyComm.
type rotatorOptions struct {
	flags   *pflag.FlagSet
	readout string
	panOnly bool
	satNOGS satnogssim.Config
	k3ng    k3ngsim.Config
}

func (o *rotatorOptions) register(flags *pflag.FlagSet) {
	o.flags = flags
	flags.BoolVar(&o.panOnly, "pan-only", false, "for easycomm, leave out the elevation motor")
	flags.StringVar(&o.readout, "readout", "true",
		"for easycomm, the `TURN` in which azimuth is reported: true, wrapped (0 to 360) or overlap (90 to 450)")
	flags.BoolVar(&o.satNOGS.WholeDegrees, "whole-degrees", false,
		"for satnogs, round goals and reports to whole degrees")
	flags.BoolVar(&o.satNOGS.Plain, "plain", false, "for satnogs, speak EasyComm II, which has no GS or GE")
	flags.Float64Var(&o.k3ng.Deadband, "deadband", 3, "for k3ng, stop `DEGREES` short of a goal in azimuth")
	flags.BoolVar(&o.k3ng.NoTerminator, "no-terminator", false, "for k3ng, put nothing after a reply")
}

// firmware checks the flags and builds the rotator.
func (o *rotatorOptions) firmware(dialect string) (motorsim.Firmware, error) {
	readout, known := readouts[o.readout]
	switch deadband := o.k3ng.Deadband; {
	case !slices.Contains(rotatorDialects, dialect):
		return nil, fmt.Errorf("--dialect: %q is not one of: %s", dialect, choices(slices.Values(rotatorDialects)))
	case !known:
		return nil, fmt.Errorf("--readout: %q is not one of: %s", o.readout, choices(maps.Keys(readouts)))
	case !(deadband >= 0 && deadband <= maxDeadband):
		return nil, fmt.Errorf("--deadband: %g must be from 0 to %d", deadband, maxDeadband)
	}
	for flag, takers := range dialectsOfFlag {
		if o.flags.Changed(flag) && !slices.Contains(takers, dialect) {
			return nil, fmt.Errorf("--%s needs --dialect %s", flag, strings.Join(takers, " or "))
		}
	}
	if dialect == satNOGS {
		config := o.satNOGS
		config.PanOnly = o.panOnly
		config.Readout = readout
		return satnogssim.New(config), nil
	}
	config := o.k3ng
	config.PanOnly = o.panOnly
	config.Readout = readout
	config.Hamlib = dialect == k3ngHamlib
	return k3ngsim.New(config), nil
}
