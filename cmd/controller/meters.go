package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// commandMeter measures with a shell command of the user's.
func commandMeter(parent *cobra.Command, command string) meter {
	return func(ctx context.Context, probe *irsv1.Probe) (float64, error) {
		input, err := marshal(probe)
		if err != nil {
			return 0, err
		}
		cmd := exec.CommandContext(ctx, "sh", "-c", command)
		if runtime.GOOS == "windows" {
			cmd = exec.CommandContext(ctx, "cmd", "/C", command)
		}
		at := probe.GetPosition()
		cmd.Env = append(os.Environ(),
			fmt.Sprint("HELIOSTAT_PROBE=", probe.GetIndex()), fmt.Sprint("HELIOSTAT_RECEIVER=", probe.GetReceiver()),
			fmt.Sprintf("HELIOSTAT_X=%.3f", at.GetX()), fmt.Sprintf("HELIOSTAT_Y=%.3f", at.GetY()),
			fmt.Sprintf("HELIOSTAT_Z=%.3f", at.GetZ()))
		cmd.Stdin = bytes.NewReader(input)
		cmd.Stderr = parent.ErrOrStderr()
		cmd.WaitDelay = time.Second
		output, err := cmd.Output()
		if err != nil {
			return 0, fmt.Errorf("--measure-with: %w", err)
		}
		text := strings.TrimSpace(string(output))
		text = text[strings.LastIndexByte(text, '\n')+1:]
		if strings.EqualFold(strings.TrimSpace(text), "unheard") {
			return unheard, nil
		}
		number := strings.TrimSuffix(strings.TrimSuffix(text, "dBm"), "dB")
		power, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil || math.IsNaN(power) || math.IsInf(power, 1) {
			return 0, fmt.Errorf(
				`--measure-with: its last line is %.60q, not a power in dBm such as -71.5, or "unheard"`, text)
		}
		return power, nil
	}
}

// simulatedRadio holds the flags of a simulated measurement.
type simulatedRadio struct {
	site         *siteFlag
	noise, floor float64
	seed         uint64
}

func addSimulatedRadio(cmd *cobra.Command) *simulatedRadio {
	r := &simulatedRadio{site: addSite(cmd)}
	cmd.Flags().Float64Var(&r.noise, "noise", 1, "the simulated measurements' scatter in `DB`")
	cmd.Flags().Float64Var(&r.floor, "floor", -25, "their noise floor, in `DB` from the peak")
	cmd.Flags().Uint64Var(&r.seed, "seed", 1, "the `NUMBER` that picks their noise")
	return r
}

// meter returns a radio on the site file's panel, which must be the controller's.
// differ makes the panel what it truly is.
func (r *simulatedRadio) meter(running *irsv1.Panel, differ func(truth *channel.Panel)) (meter, error) {
	s, err := r.site.load()
	if err != nil {
		return nil, err
	}
	i, err := s.Index(running.GetName())
	panel := &s.Panels[i]
	layout := running.GetLayout()
	mount := panel.Link.Panel.Mount
	if err != nil || mount.Heading != layout.GetHeadingDeg() ||
		mount.Pivot != vector(layout.GetPosition()) ||
		panel.Link.BaseStation.Position != vector(layout.GetBaseStationPosition()) {
		return nil, errors.New("the simulated site is not the controller's; " +
			"give the controller's own site file as --site")
	}
	radio := &radiosim.Radio{
		Link: panel.Link, Noise: r.noise, Floor: r.floor,
		Rand: rand.New(rand.NewPCG(r.seed, 0)),
	}
	differ(&radio.Link.Panel)
	return func(_ context.Context, p *irsv1.Probe) (float64, error) {
		pose := geometry.Pose{Pan: p.GetPose().GetPanDeg(), Tilt: p.GetPose().GetTiltDeg()}
		beam := p.GetBeam()
		return radio.Measure(pose, p.GetWeights(), beam.GetPhasesRad(), beam.GetStates(), vector(p.GetPosition()))
	}, nil
}

func vector(p *irsv1.Position) r3.Vec { return r3.Vec{X: p.GetX(), Y: p.GetY(), Z: p.GetZ()} }
