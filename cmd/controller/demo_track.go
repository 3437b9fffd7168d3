package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/url"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const (
	// demoEncore is how long the walker is followed once the mount has turned.
	demoEncore = 4 * time.Second
	demoLimit  = time.Minute
)

// demoTracking runs a controller, its devices, a base station and a walker in this process, and tracks the walker.
func demoTracking(ctx context.Context, out io.Writer) error {
	s, err := site.Parse("the built-in site", []byte(examples.Tracking))
	if err != nil {
		return err
	}
	panel := &s.Panels[0]
	panel.Mount.Speed = 15
	panel.Mount.Homing = site.HomingNone
	scenario, err := radiosim.ParseScenario("the built-in scenario", examples.Yard, panel)
	if err != nil {
		return err
	}
	rigs, shaft, surface := fleet.Simulate(s, slog.New(slog.DiscardHandler))
	defer rigs.Close()
	mount := panel.Mount
	mount.Pan.Zero, mount.Tilt.Zero = shaft.Shaft() // with no homing, it stands at pan 0 and tilt 0 now
	station, err := radiosim.NewStation(scenario, radiosim.DeviceRig(&mount, shaft, surface))
	if err != nil {
		return err
	}
	story := &trackingStory{out: out, radio: scenario.Radio(1)}
	station.Trace = func(r radiosim.Record) error {
		story.truth.Store(&r)
		return nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}

	ctx, stop := context.WithCancel(ctx)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return station.Serve(ctx, listener) })
	group.Go(func() error {
		defer stop()
		return withLocalController(ctx, rigs, func(ctx context.Context, c *client) error {
			return story.tell(ctx, c, &url.URL{Scheme: "ws", Host: listener.Addr().String()})
		})
	})
	return group.Wait()
}

// trackingStory shows a track beside the truth, which only the simulated radio knows.
type trackingStory struct {
	out   io.Writer
	radio *radiosim.Radio
	truth atomic.Pointer[radiosim.Record] // the latest

	chapter chapter
	began   time.Time // when the chapter did
	log     stepLog
	losses  []float64 // in dB, of each beam since the lock
}

type chapter int

const (
	finding chapter = iota
	following
	turning
	turned
)

var chapterTitles = [...]string{
	finding:   "1. Search by received power",
	following: "2. Follow the walker, until the slow loop has enough positions for a plan",
	turning:   "3. The mount turns after them",
	turned:    "4. Follow them from the new pose, where one bit cannot tell them from their mirror image",
}

func (t *trackingStory) tell(parent context.Context, c *client, station *url.URL) error {
	if _, err := follow(parent, c, irsv1.MountState_MOUNT_STATE_SETTLED, func(*irsv1.Panel) {}); err != nil {
		return err
	}
	fmt.Fprintf(t.out, "A controller on %s has a simulated mount and a 16×16 one-bit surface.\n", c.address)
	fmt.Fprintf(t.out, "A simulated base station on %s reports a walker's power, as srsRAN does.\n", station)
	fmt.Fprintln(t.out, "The controller is never told where the walker is.")
	quiet := func(string) {}
	measure, done, err := srsranMeter(parent, station, nil, quiet)
	if err != nil {
		return err
	}
	defer done()

	ctx, end := context.WithCancel(parent)
	defer end()
	defer time.AfterFunc(demoLimit, end).Stop()
	t.begin(finding)
	loop := tracker{
		client: c, notify: quiet, user: &irsv1.User{Id: "walker"}, probeEvery: defaultProbeEvery, measure: measure,
		show: func(s step) error {
			t.show(s)
			if t.chapter == turned && time.Since(t.began) > demoEncore {
				end()
			}
			return nil
		},
	}
	err = loop.run(ctx)
	switch {
	case parent.Err() != nil:
		return errors.New("interrupted")
	case err != nil:
		return err
	case t.chapter != turned:
		return fmt.Errorf("the mount has not turned after the walker in %v", demoLimit)
	}
	t.conclude()
	return nil
}

func (t *trackingStory) conclude() {
	truth := t.truth.Load()
	walker := r3.Vec{X: truth.Position[0], Y: truth.Position[1], Z: truth.Position[2]}
	best := func(pose geometry.Pose) float64 { return t.radio.BestSNR(pose, t.radio.Weights(pose), walker) }
	fmt.Fprintf(t.out, "\nThe mount has turned to %v, which gains %.1f dB where the walker is now.\n",
		truth.Pose, channel.DB(best(*truth.Pose)/best(geometry.Pose{})))
	fmt.Fprintf(t.out, "Since the lock, their beams have been %.1f dB short of the best on average, probes included.\n",
		stat.Mean(t.losses, nil))
}

func (t *trackingStory) begin(c chapter) {
	fmt.Fprintf(t.out, "\n%s\n", chapterTitles[c])
	t.chapter = c
	t.began = time.Now()
	t.log = stepLog{}
}

func (t *trackingStory) show(s step) {
	moving := s.GetMountState() == irsv1.MountState_MOUNT_STATE_MOVING
	switch {
	case t.chapter == finding && s.GetBeam().GetTrackState() == irsv1.TrackState_TRACK_STATE_LOCKED:
		t.begin(following)
	case t.chapter == following && moving:
		t.begin(turning)
	case t.chapter == turning && !moving:
		t.begin(turned)
	}
	truth := t.truth.Load()
	if t.chapter != finding && truth.Loss != nil {
		t.losses = append(t.losses, *truth.Loss)
	}
	if !s.final && t.log.due(s) {
		s.report = nil
		fmt.Fprintf(t.out, "%s   truly (%.1f, %.1f)   %s\n",
			s, truth.Position[0], truth.Position[1], formatPose(s.GetPose()))
	}
}
