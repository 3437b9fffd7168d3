package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func calibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate",
		Short: "Find the mount's heading and levelling errors by radio",
		Long: `Have the controller hand out probe beams, measure the power of each, and fit the
mount's heading, pitch and roll errors. The result is applied only if you accept it.

--measure-with runs a shell command for each probe. The probe is on its stdin as
JSON, and HELIOSTAT_RECEIVER, HELIOSTAT_X, _Y and _Z say where to measure. It must
set the beam, and print the power in dBm, or "unheard", as its last line.

--srsran needs a panel with a surface. It asks you to carry the phone to each
receiver in turn, unless each has a phone of its own, named by an --rnti.`,
		Example: `  controller calibrate --simulate 3,-1,2 --accept
  controller calibrate --receiver 30,75,0 --receiver 45,50,0 --receiver 30,20,0 --measure-with ./measure.sh
  controller calibrate --receiver 30,75,0 --receiver 30,20,0 --srsran ws://127.0.0.1:8001
  controller calibrate --clear`,
	}
	var (
		flags     = cmd.Flags()
		receivers = addTuples(cmd, "receiver", "X,Y,Z", "a known position to measure at; give 2 or more, far apart")
		wgs84     = addWGS84(cmd)
		simulated = addSimulatedRadio(cmd)
		mistakes  = addTuples(cmd, "simulate", "HEADING,PITCH,ROLL",
			"measure with a simulated radio on --site, whose mount has these errors")
		probes = flags.Uint32("max-probes", 0, "at most `N` measurements (default: 200, or what the panel needs)")
		reach  = flags.Float64("max-error", 6, "look for errors of up to this many `DEGREES`")
		accept = flags.Bool("accept", false, "apply and store the result without asking")
		forget = flags.Bool("clear", false, "drop the stored calibration instead")
		powers = addSource(cmd, "simulate", "clear")
	)
	return withClient(cmd, func(ctx context.Context, c *client, _ []string) error {
		if err := powers.check(len(receivers.values)); err != nil {
			return err
		}
		onePhone := powers.srsran != nil && len(powers.rntis) <= 1
		switch {
		case *forget:
			return c.printPanel(c.ClearCalibration(ctx, &irsv1.ClearCalibrationRequest{Panel: c.panel}))
		case !receivers.given() && !mistakes.given():
			return usagef("--measure-with and --srsran need the receiver's positions, each as a --receiver")
		case onePhone && !isTerminal(os.Stdin):
			return usagef("--srsran: with no terminal, nobody can be asked to carry the phone; " +
				"put a phone at each --receiver, and give an --rnti for each")
		}
		panel, err := c.onePanel(ctx)
		if err != nil {
			return err
		}
		var measure meter
		done := func() {}
		if mistakes.given() {
			measure, err = simulated.meter(panel, func(truth *channel.Panel) {
				e := mistakes.last()
				truth.Mount.Error = geometry.Misalignment{Heading: e[0], Pitch: e[1], Roll: e[2]}
			})
		} else {
			measure, done, err = powers.open(ctx, panel)
		}
		if err != nil {
			return err
		}
		defer done()
		if onePhone {
			measure = carried(cmd, measure)
		}
		start := &irsv1.CalibrationStart{
			Receivers: receivers.positions(*wgs84), MaxProbes: *probes, MaxErrorDeg: *reach,
		}
		accepted := func() bool { return *accept || confirm(cmd, "Apply and store it?") }
		err = runCalibration(ctx, c, start, measure, accepted)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		return err
	})
}

func runCalibration(
	ctx context.Context, c *client, start *irsv1.CalibrationStart, measure meter, accept func() bool,
) error {
	stream, err := c.Calibrate(ctx)
	if err != nil {
		return err
	}
	probes := prober{cmd: c.cmd, measure: measure}
	request := &irsv1.CalibrateRequest{Panel: c.panel, Step: &irsv1.CalibrateRequest_Start{Start: start}}
	for {
		_ = stream.Send(request) // Recv reports a failure
		reply, err := stream.Recv()
		if err != nil {
			probes.end()
			return err
		}
		switch step := reply.GetStep().(type) {
		case *irsv1.CalibrateResponse_Probe:
			power, err := probes.power(ctx, step.Probe)
			if err != nil {
				return err
			}
			request.Step = &irsv1.CalibrateRequest_PowerDbm{PowerDbm: power}
		case *irsv1.CalibrateResponse_Result:
			probes.end()
			if err := c.print(step.Result, func(w io.Writer) { writeCalibration(w, step.Result) }); err != nil {
				return err
			}
			request.Step = &irsv1.CalibrateRequest_Accept{Accept: accept()}
		default:
			sayOutcome(c.cmd, "calibration", reply.GetApplied())
			return nil
		}
	}
}

func writeCalibration(w io.Writer, r *irsv1.CalibrationResult) {
	m, sigma := r.GetMisalignment(), r.GetUncertainty()
	fmt.Fprintf(w, "heading\t%+.3f° ± %.3f°\n", m.GetHeadingDeg(), sigma.GetHeadingDeg())
	fmt.Fprintf(w, "pitch\t%+.3f° ± %.3f°\n", m.GetPitchDeg(), sigma.GetPitchDeg())
	fmt.Fprintf(w, "roll\t%+.3f° ± %.3f°\n", m.GetRollDeg(), sigma.GetRollDeg())
	fmt.Fprintf(w, "gain\t%.2f dB at the receivers\n", r.GetGainDb())
	fmt.Fprintf(w, "fit\t%.2f dB rms over %d probes\n", r.GetResidualDb(), r.GetProbeCount())
}
