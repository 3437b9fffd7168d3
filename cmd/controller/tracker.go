package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/wire/srsran"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const (
	defaultProbeEvery = 3
	// callTimeout bounds a call, so that a controller that has vanished is noticed.
	callTimeout = 5 * time.Second
	retryPause  = 250 * time.Millisecond
)

// tracker closes the loop for one user: it sets a beam, measures it, and reports that as it asks for the next.
type tracker struct {
	client  *client
	measure meter
	show    func(step) error
	notify  func(string)

	user        *irsv1.User // with the position, if any, at which a new track is to start
	probeEvery  uint
	maxReports  uint // 0 for no limit
	untilLocked bool

	reports  uint               // how many have been measured
	pending  *irsv1.PowerReport // the one that the controller is yet to get
	locked   bool
	spoiled  bool   // the last measurement was of no use, so a probe would be wasted
	obstacle string // what the loop last said that it waits for
}

// step is a beam that the surface has latched.
type step struct {
	*irsv1.ApplyBeamResponse
	reports uint
	report  *irsv1.PowerReport // on the beam before, if there is one
	final   bool
}

// run tracks until ctx ends or a limit is reached. However it ends, it tries to leave the held beam on the surface.
func (t *tracker) run(ctx context.Context) error {
	var err error
	for err == nil && ctx.Err() == nil && !t.finished() {
		err = t.advance(ctx)
	}
	if ctx.Err() != nil { // that is how a run ends, whatever it cut short
		err = nil
	}
	last, lastErr := t.apply(context.WithoutCancel(ctx), true)
	switch {
	case err != nil:
		return err
	case lastErr != nil:
		return fmt.Errorf("the best known beam could not be left on the surface: %s", explainObstacle(lastErr))
	}
	last.final = true
	return t.show(last)
}

func (t *tracker) finished() bool {
	return t.untilLocked && t.locked || t.maxReports > 0 && t.reports >= t.maxReports
}

// advance sets one beam and measures it.
func (t *tracker) advance(ctx context.Context) error {
	hold := t.spoiled || t.locked && t.reports%t.probeEvery != 0
	s, err := t.apply(ctx, hold)
	if err != nil {
		return t.rideOut(ctx, err)
	}
	if err := t.show(s); err != nil || t.finished() {
		return err
	}

	beam := s.GetBeam()
	power, err := t.measure(ctx, &irsv1.Probe{
		Index: uint32(t.reports), Count: uint32(t.maxReports), Position: beam.GetEstimatedPosition(),
		Pose: s.GetPose(), Weights: s.GetWeights(), Beam: beam,
	})
	if err != nil && !errors.Is(err, srsran.ErrLost) {
		return err
	}
	t.spoiled = err != nil || !t.stoodAt(ctx, s.GetPose())
	if t.spoiled {
		return nil
	}
	if s.GetMountState() != irsv1.MountState_MOUNT_STATE_MOVING { // a move spoils one measurement after another
		t.obstacle = ""
	}
	t.reports++
	t.pending = &irsv1.PowerReport{BeamId: beam.GetBeamId(), PowerDb: power}
	if power == unheard {
		t.pending = &irsv1.PowerReport{BeamId: beam.GetBeamId(), Unheard: true}
	}
	return nil
}

// apply hands in the pending report, and returns once the surface has latched the next beam.
func (t *tracker) apply(ctx context.Context, hold bool) (step, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	s := step{reports: t.reports, report: t.pending}
	t.user.Tracking = &irsv1.Tracking{Hold: hold}
	if t.pending != nil {
		t.user.Tracking.Reports = []*irsv1.PowerReport{t.pending}
	}
	reply, err := t.client.ApplyBeam(ctx, &irsv1.ApplyBeamRequest{Panel: t.client.panel, User: t.user})
	if err != nil {
		return s, err
	}
	s.ApplyBeamResponse = reply
	beam := reply.GetBeam()
	t.pending = nil
	t.locked = beam.GetTrackState() == irsv1.TrackState_TRACK_STATE_LOCKED
	if t.locked { // a controller that has lost the track, as by a restart, then looks here first
		t.user.Position = beam.GetEstimatedPosition()
		t.user.UncertaintyM = beam.GetUncertaintyM()
	}
	return s, nil
}

// stoodAt says whether the panel is still so near the pose that a beam for it points where it did.
func (t *tracker) stoodAt(ctx context.Context, pose *irsv1.Pose) bool {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	panel, err := t.client.onePanel(ctx)
	if err != nil || panel.GetPose() == nil {
		return false
	}
	// At a pitch of half a wavelength a beam is 100°/N wide, and it turns up to twice as far as the panel.
	// This turn moves it by a quarter of its width at the end, and so by an eighth on average.
	layout := panel.GetLayout()
	allowed := 12.5 / float64(max(layout.GetRows(), layout.GetColumns()))
	now := panel.GetPose()
	if math.Hypot(now.GetPanDeg()-pose.GetPanDeg(), now.GetTiltDeg()-pose.GetTiltDeg()) > allowed {
		t.waitFor(ctx, "the mount turns too fast for a beam to be measured")
		return false
	}
	return true
}

// rideOut pauses after a failure that may pass, and returns any other.
func (t *tracker) rideOut(ctx context.Context, err error) error {
	switch status.Code(err) {
	case codes.InvalidArgument:
		t.pending = nil // it may be at fault, and would then keep the last beam from being set
		return err
	case codes.Unavailable, codes.DeadlineExceeded:
		t.pending = nil // a restarted controller may give its number to another beam
	case codes.FailedPrecondition, codes.Aborted:
	default:
		return err
	}
	t.waitFor(ctx, explainObstacle(err))
	return wire.Sleep(ctx, retryPause)
}

// waitFor says, once, what holds the loop up.
func (t *tracker) waitFor(ctx context.Context, obstacle string) {
	if obstacle != t.obstacle && ctx.Err() == nil {
		t.obstacle = obstacle
		t.notify("Waiting: " + obstacle)
	}
}

func explainObstacle(err error) string {
	s := status.Convert(err)
	switch s.Code() {
	case codes.Unavailable, codes.DeadlineExceeded:
		return "the controller or its surface does not answer (" + s.Message() + ")"
	case codes.Aborted:
		return "another client is setting the surface's beam"
	}
	return s.Message()
}
