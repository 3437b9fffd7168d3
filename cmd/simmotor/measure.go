package main

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/protobuf/encoding/protojson"

	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// maxProbeBytes is ample for the largest panel and base station of a site.
const maxProbeBytes = 16 << 20

func measureCommand(todo *job) *cobra.Command {
	var opts sceneOptions
	cmd := &cobra.Command{
		Use:   "measure --site FILE",
		Short: "Print the power of one probe, at the mount's true shaft",
		Long: `Print the power in dBm that a receiver gets from one probe.

The probe is the JSON that the controller's --measure-with puts on standard
input. The pose comes from the mount's simmotor, never from the probe, and so
does the pattern from the panel's, if the panel has a surface. A probe with no
position is received by the scenario's first user, where they start.`,
		Example: "  controller calibrate --measure-with 'simmotor measure --site site.yaml --scenario truth.yaml' ...",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if opts.site == "" {
				return errNoSite
			}
			*todo = func(ctx context.Context) error { return measure(ctx, &opts, cmd.InOrStdin(), cmd.OutOrStdout()) }
			return nil
		},
	}
	opts.register(cmd.Flags())
	return cmd
}

func measure(ctx context.Context, opts *sceneOptions, in io.Reader, out io.Writer) error {
	scene, err := opts.load()
	if err != nil {
		return err
	}
	defer scene.close()
	input, err := readAll(ctx, io.LimitReader(in, maxProbeBytes))
	if err != nil {
		return fmt.Errorf("read the probe: %w", err)
	}
	var probe irsv1.Probe
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(input, &probe); err != nil {
		return fmt.Errorf("standard input must hold a probe as JSON, as --measure-with gives it: %w", err)
	}
	// The scatter is drawn from the probe, so that it differs from one to the next and a run can be repeated.
	dBm, err := scene.measure(&probe, uint64(crc32.ChecksumIEEE(input)))
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%.2f\n", dBm)
	return err
}

// readAll is io.ReadAll, but does not outwait an interrupt at a terminal.
func readAll(ctx context.Context, in io.Reader) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = io.ReadAll(in)
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (s *scene) measure(probe *irsv1.Probe, stream uint64) (dBm float64, err error) {
	receiver, err := s.receiver(probe.GetPosition())
	if err != nil {
		return 0, err
	}
	pose, err := s.pose()
	if err != nil {
		return 0, err
	}
	phases, states := probe.GetBeam().GetPhasesRad(), probe.GetBeam().GetStates()
	if s.surface != nil {
		phases = nil
		states, err = s.surface.states()
		if err != nil {
			return 0, err
		}
	}
	radio := s.scenario.Radio(stream)
	weights := probe.GetWeights()
	if len(weights) == 0 {
		weights = radio.Weights(pose)
	}
	snr, err := radio.SNR(pose, weights, phases, states, receiver)
	switch {
	case err != nil:
		return 0, err
	case !geometry.Between(0, math.MaxFloat64).Contains(snr):
		return 0, errors.New("the probe gives no finite power; check its weights, phases and position")
	}
	return s.scenario.Reported(radio.Reading(snr)), nil
}

func (s *scene) receiver(p *irsv1.Position) (r3.Vec, error) {
	switch users := s.scenario.Users; {
	case p != nil:
		return r3.Vec{X: p.GetX(), Y: p.GetY(), Z: p.GetZ()}, nil
	case len(users) == 0 || len(users[0].Waypoints) == 0:
		return r3.Vec{}, errors.New("the probe has no position; give a user with one in --scenario")
	default:
		return users[0].Position(0), nil
	}
}
