package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// meter returns the power in dBm that a probe gives.
type meter func(context.Context, *irsv1.Probe) (float64, error)

func calibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate",
		Short: "Find the mount's heading and levelling errors by radio",
		Long: `Have the controller hand out probe beams, measure the power of each, and fit the
mount's heading, pitch and roll errors. The result is applied only if you accept it.

--measure-with runs a shell command for each probe. The probe is on its stdin as
JSON, and HELIOSTAT_RECEIVER, HELIOSTAT_X, _Y and _Z say where to measure. It must
set the beam, and print the power in dBm as its last line.`,
		Example: `  controller calibrate --simulate 3,-1,2 --accept
  controller calibrate --receiver 30,75,0 --receiver 45,50,0 --receiver 30,20,0 --measure-with ./measure.sh
  controller calibrate --clear`,
	}
	var (
		flags     = cmd.Flags()
		receivers = addTuples(cmd, "receiver", "X,Y,Z", "a known position to measure at; give 2 or more, far apart")
		wgs84     = addWGS84(cmd)
		command   = flags.String("measure-with", "", "the shell `COMMAND` that measures one probe")
		simulated = addSimulatedRadio(cmd)
		probes    = flags.Uint32("max-probes", 0, "at most `N` measurements (default: 200, or what the panel needs)")
		reach     = flags.Float64("max-error", 6, "look for errors of up to this many `DEGREES`")
		accept    = flags.Bool("accept", false, "apply and store the result without asking")
		forget    = flags.Bool("clear", false, "drop the stored calibration instead")
	)
	cmd.MarkFlagsOneRequired("measure-with", "simulate", "clear")
	cmd.MarkFlagsMutuallyExclusive("measure-with", "simulate", "clear")
	return withClient(cmd, func(ctx context.Context, c *client, _ []string) (err error) {
		measure := commandMeter(cmd, *command)
		switch {
		case *forget:
			return c.printPanel(c.ClearCalibration(ctx, &irsv1.ClearCalibrationRequest{Panel: c.panel}))
		case simulated.errors.given():
			running, err := c.onePanel(ctx)
			if err == nil {
				measure, err = simulated.meter(running)
			}
			if err != nil {
				return err
			}
		case !receivers.given():
			return usagef("--measure-with needs the receiver's positions, each as a --receiver")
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
	var bar progress
	request := &irsv1.CalibrateRequest{Panel: c.panel, Step: &irsv1.CalibrateRequest_Start{Start: start}}
	for {
		_ = stream.Send(request) // Recv reports a failure
		reply, err := stream.Recv()
		if err != nil {
			bar.end()
			return err
		}
		switch step := reply.GetStep().(type) {
		case *irsv1.CalibrateResponse_Probe:
			if step.Probe.GetIndex() == 0 {
				bar = newProgress(c.cmd, "measuring", int(step.Probe.GetCount()))
			}
			power, err := measure(ctx, step.Probe)
			if err != nil {
				bar.end()
				return fmt.Errorf("probe %d: %w; nothing has changed", step.Probe.GetIndex(), err)
			}
			bar.step()
			request.Step = &irsv1.CalibrateRequest_PowerDbm{PowerDbm: power}
		case *irsv1.CalibrateResponse_Result:
			bar.end()
			if err := c.print(step.Result, func(w io.Writer) { writeCalibration(w, step.Result) }); err != nil {
				return err
			}
			request.Step = &irsv1.CalibrateRequest_Accept{Accept: accept()}
		default:
			if reply.GetApplied() {
				fmt.Fprintln(c.cmd.ErrOrStderr(), "The calibration is in use.")
			} else {
				fmt.Fprintln(c.cmd.ErrOrStderr(), "Nothing has changed. With --accept the result is applied.")
			}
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

// confirm asks a question if there is someone to answer it.
func confirm(cmd *cobra.Command, question string) bool {
	if !isTerminal(os.Stdin) {
		return false
	}
	fmt.Fprint(cmd.ErrOrStderr(), question, " [y/N] ")
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n') // no answer is a no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case a := <-answer:
		return a == "y" || a == "yes"
	case <-cmd.Context().Done():
		return false
	}
}
