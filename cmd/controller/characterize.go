package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// characterization holds the flags of the characterize command.
type characterization struct {
	receiver            *tuples
	wgs84               *bool
	powers              *source
	simulated           *simulatedRadio
	truth               trueModel
	file                string
	plot                *plotFlag
	poses               uint32
	yes, accept, forget bool
}

func characterizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "characterize",
		Short: "Find the panel's element model and states by radio",
		Long: `Turn the mount through a few poses, measure the power at a receiver at each, and
fit the panel's element model and states. It says how far it will turn, and asks
first. The result is applied only if you accept it. Calibrate before you do this.

--measure-with and --srsran work as they do for "controller calibrate".

--from fits a CSV file of pan, tilt and power to the panel of --site. It needs no
running controller, and moves nothing.`,
		Example: `  controller characterize --receiver 30,80,0 --simulate cosine,1.5 --plot fit.png
  controller characterize --receiver 30,80,0 --srsran ws://127.0.0.1:8001
  controller characterize --receiver 30,80,0 --site site.yaml --from turn.csv
  controller characterize --clear`,
	}
	o := &characterization{
		receiver:  addTuples(cmd, "receiver", "X,Y,Z", "where the receiver stands"),
		wgs84:     addWGS84(cmd),
		simulated: addSimulatedRadio(cmd),
		plot:      addPlot(cmd),
	}
	flags := cmd.Flags()
	flags.Var(&o.truth, "simulate",
		"measure with a simulated radio on --site, whose panel truly is paper, cosine or cosine,EXPONENT")
	flags.StringVar(&o.file, "from", "", "fit the measurements in this CSV `FILE`, with no controller")
	flags.Uint32Var(&o.poses, "max-poses", 0, "visit at most `N` poses, up to 30 (default: the controller chooses)")
	flags.BoolVar(&o.yes, "yes", false, "turn the mount without asking")
	flags.BoolVar(&o.accept, "accept", false, "apply and store the result without asking")
	flags.BoolVar(&o.forget, "clear", false, "drop the stored characterization instead")
	o.powers = addSource(cmd, "simulate", "from", "clear")
	cmd.MarkFlagsMutuallyExclusive("from", "max-poses")
	cmd.MarkFlagsMutuallyExclusive("clear", "plot")
	return withClient(cmd, o.run)
}

func (o *characterization) run(ctx context.Context, c *client, _ []string) error {
	if err := o.powers.check(1); err != nil {
		return err
	}
	offline := c.cmd.Flags().Changed("from")
	switch {
	case o.forget:
		return c.printPanel(c.ClearCharacterization(ctx, &irsv1.ClearCharacterizationRequest{Panel: c.panel}))
	case len(o.receiver.values) != 1:
		return usagef("give the receiver's position, as one --receiver X,Y,Z")
	case offline && o.accept:
		return usagef("--accept: a fit from a file is not stored; copy the lines that it prints into the site file")
	case offline && o.simulated.site.path == "":
		return usagef("--from needs the --site on which the powers were measured")
	case offline:
		return o.fitFile(ctx, c)
	}
	if err := o.plot.checkFolder(); err != nil {
		return err
	}
	panel, err := c.onePanel(ctx)
	if err != nil {
		return err
	}
	measure, done, err := o.open(ctx, panel)
	if err != nil {
		return err
	}
	defer done()
	err = o.converse(ctx, c, measure)
	if err != nil && ctx.Err() != nil {
		return errors.New("interrupted; the mount goes back to where it stood")
	}
	return err
}

func (o *characterization) open(ctx context.Context, panel *irsv1.Panel) (measure meter, done func(), err error) {
	if o.truth.model == "" {
		return o.powers.open(ctx, panel)
	}
	measure, err = o.simulated.meter(panel, o.truth.calibratedAs(panel.GetCalibration()))
	return measure, func() {}, err
}

// converse takes the client's part in a run.
func (o *characterization) converse(ctx context.Context, c *client, measure meter) error {
	stream, err := c.Characterize(ctx)
	if err != nil {
		return err
	}
	probes := prober{cmd: c.cmd, measure: measure}
	start := &irsv1.CharacterizationStart{Receiver: o.receiver.positions(*o.wgs84)[0], MaxPoses: o.poses}
	request := &irsv1.CharacterizeRequest{Panel: c.panel, Step: &irsv1.CharacterizeRequest_Start{Start: start}}
	var declined, unplotted error
	for {
		_ = stream.Send(request) // Recv reports a failure
		reply, err := stream.Recv()
		if err != nil {
			probes.end()
			return err
		}
		switch step := reply.GetStep().(type) {
		case *irsv1.CharacterizeResponse_Route:
			declined = o.agree(c.cmd, step.Route)
			request.Step = &irsv1.CharacterizeRequest_Proceed{Proceed: declined == nil}
		case *irsv1.CharacterizeResponse_Probe:
			power, err := probes.power(ctx, step.Probe)
			if err != nil {
				return err
			}
			request.Step = &irsv1.CharacterizeRequest_PowerDbm{PowerDbm: power}
		case *irsv1.CharacterizeResponse_Result:
			probes.end()
			if err := printFit(c.printer, step.Result); err != nil {
				return err
			}
			unplotted = plotFit(o.plot, step.Result) // no reason to lose the result
			request.Step = &irsv1.CharacterizeRequest_Accept{Accept: o.accept || confirm(c.cmd, "Apply and store it?")}
		default:
			if declined != nil {
				return declined
			}
			sayOutcome(c.cmd, "characterization", reply.GetApplied())
			return unplotted
		}
	}
}

// agree shows the route, and returns an error unless the mount may follow it.
func (o *characterization) agree(cmd *cobra.Command, route *irsv1.Route) error {
	writeRoute(cmd.ErrOrStderr(), route)
	switch {
	case o.yes, confirm(cmd, "Is it free to turn that far?"):
		return nil
	case isTerminal(os.Stdin):
		return errors.New("nothing has moved, as you did not agree")
	}
	return errors.New("nothing has moved, as there is no terminal to ask at; give --yes if the mount is free to turn")
}

func writeRoute(w io.Writer, r *irsv1.Route) {
	least, most := r.GetMinPose(), r.GetMaxPose()
	fmt.Fprintf(w, "The mount will visit %d poses, and come back to %s.\n",
		len(r.GetPoses()), formatPose(r.GetStartPose()))
	const axis = "  %-4s from %.1f° to %.1f°, turning %.0f° in all\n"
	fmt.Fprintf(w, axis, "pan", least.GetPanDeg(), most.GetPanDeg(), r.GetPanTravelDeg())
	fmt.Fprintf(w, axis, "tilt", least.GetTiltDeg(), most.GetTiltDeg(), r.GetTiltTravelDeg())
}
