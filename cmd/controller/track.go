package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func trackCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "track",
		Short: "Find and follow a user by received power alone",
		Long: `Set beams on the panel's surface, measure the power of each, and report it, so
that the controller finds the user and follows them. It runs until Ctrl-C or a
limit, and leaves the best known beam on the surface.

Once locked, most beams are the best known one, which carries data. Only probes
show which way a user went: give --probe-every 2 or 1 for one who outruns the
track, and 10 or more for one who stays put.

--measure-with runs a shell command for each beam, as for calibrate. The beam is
set already. It must print the power in dB, or "unheard", as its last line.`,
		Example: `  controller track --srsran ws://127.0.0.1:8001
  controller track --srsran ws://127.0.0.1:8001 --rnti 0x4601 --from 30,80,1.5
  controller track --measure-with ./measure.sh --until-locked --reports 100`,
	}
	var (
		t           tracker
		flags       = cmd.Flags()
		powers      = addSource(cmd)
		from        = addTuples(cmd, "from", "X,Y,Z", "start the search at this position")
		uncertainty = flags.Float64("uncertainty", 0, "how far from there the user may be, in `METRES`")
		wgs84       = addWGS84(cmd)
		id          = flags.String("id", "", "the track's `NAME`, for a later run to go on with (default: a new track)")
		duration    = flags.Duration("duration", 0, "end after this `TIME`, such as 90s")
	)
	flags.UintVar(&t.probeEvery, "probe-every", defaultProbeEvery, "once locked, one beam in `N` is a probe")
	flags.UintVar(&t.maxReports, "reports", 0, "end after `N` reports")
	flags.BoolVar(&t.untilLocked, "until-locked", false, "end once locked, and fail if the run ends before that")
	return withClient(cmd, func(ctx context.Context, c *client, _ []string) error {
		switch {
		case t.probeEvery == 0:
			return usagef("--probe-every: 0 must be 1 or more")
		case *duration < 0:
			return usagef("--duration: %v must not be negative", *duration)
		case !(*uncertainty >= 0):
			return usagef("--uncertainty: %g must not be negative", *uncertainty)
		case *uncertainty > 0 && !from.given():
			return usagef("--uncertainty needs --from")
		}
		if err := powers.check(1); err != nil {
			return err
		}
		t.user = &irsv1.User{Id: *id, UncertaintyM: *uncertainty}
		if *id == "" {
			t.user.Id = "track-" + rand.Text()[:8]
		}
		for _, position := range from.positions(*wgs84) {
			t.user.Position = position
		}

		panel, err := c.onePanel(ctx)
		if err != nil {
			return err
		}
		if err := needSurface("track", panel); err != nil {
			return err
		}
		measure, done, err := powers.open(ctx, panel)
		if err != nil {
			return err
		}
		defer done()
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		if *duration > 0 { // not a deadline, which the controller would report as a call's failure
			defer time.AfterFunc(*duration, cancel).Stop()
		}
		t.client = c
		t.measure = measure
		t.notify = func(news string) { fmt.Fprintln(cmd.ErrOrStderr(), printable(news)) }
		t.show = showSteps(c.printer)
		return runTrack(ctx, &t)
	})
}

func runTrack(ctx context.Context, t *tracker) error {
	if err := t.run(ctx); err != nil {
		return err
	}
	t.notify("The surface holds the best known beam.")
	if t.untilLocked && !t.locked {
		return errors.New("the run ended before the user was found; allow more reports or time, " +
			"and check that the user is in view and that their power follows the beams")
	}
	return nil
}

// showSteps prints each step as JSON, or for people those that are news.
func showSteps(p *printer) func(step) error {
	var log stepLog
	return func(s step) error {
		return p.print(s.ApplyBeamResponse, func(w io.Writer) {
			if log.due(s) {
				fmt.Fprintf(w, "%s  %s\n", time.Now().Format(time.TimeOnly), s)
			}
		})
	}
}

// stepLog thins steps out to a pace that a person can read.
type stepLog struct {
	state irsv1.TrackState
	at    time.Time
}

func (l *stepLog) due(s step) bool {
	state := s.GetBeam().GetTrackState()
	if !s.final && state == l.state && time.Since(l.at) < time.Second {
		return false
	}
	*l = stepLog{state, time.Now()}
	return true
}

func (s step) String() string {
	beam := s.GetBeam()
	at := beam.GetEstimatedPosition()
	line := fmt.Sprintf("%4d reports  %-9s  (%.1f, %.1f, %.1f) ± %.1f m", s.reports,
		word(beam.GetTrackState(), "TRACK_STATE_"), at.GetX(), at.GetY(), at.GetZ(), beam.GetUncertaintyM())
	switch {
	case s.report == nil:
		return line
	case s.report.GetUnheard():
		return line + "  unheard"
	}
	return line + fmt.Sprintf("  %.1f dB", s.report.GetPowerDb())
}
