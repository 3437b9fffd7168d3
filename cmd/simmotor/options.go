package main

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	"example.com/heliostat.git/internal/motorsim/rissim"
)

const maxSpeedUp = 1000

var errNoLink = errors.New("--link is required: give the path of the serial port, such as /tmp/mount")

// protocols holds the values of --protocol, and builds the firmware of each.
var protocols = map[string]func(*options) (motorsim.Firmware, error){
	"grbl":     (*options).grbl,
	"easycomm": (*options).rotator,
	"opensourceris": func(*options) (motorsim.Firmware, error) {
		return rissim.New(), nil
	},
}

// dialects holds the values of --dialect for GRBL.
var dialects = map[string]grblsim.Dialect{
	"grbl":    grblsim.Grbl,
	"grblhal": grblsim.GrblHAL,
	"fluidnc": grblsim.FluidNC,
}

// protocolOfFlag holds the flags that only one protocol takes.
var protocolOfFlag = map[string]string{
	"setting":       "grbl",
	"plain":         "easycomm",
	"whole-degrees": "easycomm",
	"pan-only":      "easycomm",
	"readout":       "easycomm",
	"deadband":      "easycomm",
	"no-terminator": "easycomm",
}

// options holds the flags of the main command.
type options struct {
	protocol, dialect string
	link, trace       string
	settings, faults  []string
	device            motorsim.Options
	easyComm          rotatorOptions
}

func (o *options) register(flags *pflag.FlagSet) {
	flags.StringVar(&o.protocol, "protocol", "grbl",
		"the `NAME` of the firmware to simulate: "+choices(maps.Keys(protocols)))
	flags.StringVar(&o.link, "link", "", "put a symbolic link to the terminal at `PATH` (required)")
	flags.Float64Var(&o.device.SpeedUp, "speed-up", 1, "run `N` times faster than real time")
	flags.StringVar(&o.trace, "trace", "", "append the true shaft position, or each pattern, to `FILE` as JSON lines")
	flags.StringArrayVar(&o.faults, "fault", nil, "inject the fault `SPEC`; see 'simmotor fault --help' (repeatable)")
	flags.Uint64Var(&o.device.Seed, "seed", 0, "the seed `N` that picks the bytes to drop or corrupt")
	flags.StringVar(&o.dialect, "dialect", "", fmt.Sprintf(
		"the `NAME` of the fork or build: for grbl, %s (default grbl); for easycomm, %s (default %s)",
		choices(maps.Keys(dialects)), choices(slices.Values(rotatorDialects)), satNOGS))
	flags.StringArrayVar(&o.settings, "setting", nil, "for grbl, store the setting `N=V`, such as 22=0 (repeatable)")
	o.easyComm.register(flags)
}

// simulation checks the flags and returns what they ask for.
func (o *options) simulation(flags *pflag.FlagSet) (*simulation, error) {
	switch speedUp := o.device.SpeedUp; {
	case protocols[o.protocol] == nil:
		return nil, fmt.Errorf("--protocol: %q is not one of: %s", o.protocol, choices(maps.Keys(protocols)))
	case o.link == "":
		return nil, errNoLink
	case !(speedUp > 0 && speedUp <= maxSpeedUp):
		return nil, fmt.Errorf("--speed-up: %g must be above 0 and at most %d", speedUp, maxSpeedUp)
	case o.dialect != "" && o.protocol == "opensourceris":
		return nil, errors.New("--dialect needs --protocol grbl or easycomm")
	}
	for flag, protocol := range protocolOfFlag {
		if flags.Changed(flag) && protocol != o.protocol {
			return nil, fmt.Errorf("--%s needs --protocol %s", flag, protocol)
		}
	}
	faults, err := parseFaults(o.faults)
	if err != nil {
		return nil, fmt.Errorf("--fault: %w", err)
	}
	firmware, err := protocols[o.protocol](o)
	if err != nil {
		return nil, err
	}
	return &simulation{link: o.link, trace: o.trace, firmware: firmware, opts: o.device, faults: faults}, nil
}

func (o *options) grbl() (motorsim.Firmware, error) {
	dialect, ok := dialects[cmp.Or(o.dialect, "grbl")]
	if !ok {
		return nil, fmt.Errorf("--dialect: %q is not one of: %s", o.dialect, choices(maps.Keys(dialects)))
	}
	config := grblsim.Config{Dialect: dialect}
	for _, setting := range o.settings {
		if err := config.Set(setting); err != nil {
			return nil, fmt.Errorf("--setting: %w", err)
		}
	}
	return grblsim.New(config), nil
}

func (o *options) rotator() (motorsim.Firmware, error) {
	return o.easyComm.firmware(cmp.Or(o.dialect, satNOGS))
}

func parseFaults(specs []string) (faults []motorsim.Fault, err error) {
	for _, spec := range specs {
		fault, err := motorsim.ParseFault(spec)
		if err != nil {
			return nil, err
		}
		faults = append(faults, fault)
	}
	return faults, nil
}

func choices(names iter.Seq[string]) string { return strings.Join(slices.Sorted(names), ", ") }
