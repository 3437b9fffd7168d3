package rig_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/motorsim/rotator"
	"example.com/heliostat.git/internal/motorsim/rotctldsim"
	"example.com/heliostat.git/internal/world/geometry"
)

// startStopped starts a rig whose pan limits are these azimuths, and leaves the mount where it stands.
func (b *bench) startStopped(zero float64, azimuths geometry.Range) {
	b.planQuickly()
	mount := &b.panel.Mount
	mount.Pan.Zero = zero
	mount.Limits.Pan = geometry.Between(azimuths.Min-zero, azimuths.Max-zero)
	b.start()
	wantErr(b.t, b.Stop(), nil)
	b.await(actuator.Settled)
}

// turnTo moves to an azimuth, and checks that the shaft takes the direct way.
func (b *bench) turnTo(azimuth float64) {
	b.t.Helper()
	goal := geometry.Pose{Pan: b.panel.Mount.Pan.Degrees(azimuth)}
	path := geometry.Between(b.shaft().Pan, goal.Pan).Widen(b.kind.slack)
	done := make(chan error, 1)
	go func() { done <- b.Move(b.t.Context(), goal) }()
	for ; len(done) == 0; time.Sleep(time.Second) {
		if !path.Contains(b.shaft().Pan) {
			b.t.Errorf("the shaft is at %v, off the path %v", b.shaft(), path)
		}
	}
	wantErr(b.t, <-done, nil)
	b.wantAt(goal)
}

func TestAzimuthIsFollowedWhateverTurnItIsReportedIn(t *testing.T) {
	for _, c := range []struct {
		zero, start float64
		limits      geometry.Range
		ambiguous   bool
	}{
		{zero: 65, start: 10, limits: geometry.Between(5, 125)},
		{zero: 340, start: 370, limits: geometry.Between(280, 400)},
		{zero: 0, start: -10, limits: geometry.Between(-60, 60)},
		{zero: 180, start: 0, limits: geometry.Between(5, 355)},
		{zero: 180, start: 200, limits: geometry.Between(0, 450)},
		{zero: 180, start: 10, limits: geometry.Between(0, 450), ambiguous: true},
		{zero: 180, start: 370, limits: geometry.Between(0, 450), ambiguous: true},
		{zero: 180, start: 0, limits: geometry.Between(0, 360), ambiguous: true},
		{zero: 0, start: -180, limits: geometry.Between(-180, 180), ambiguous: true},
	} {
		for _, readout := range []rotator.Readout{rotator.ReadsTrue, rotator.ReadsWrapped, rotator.ReadsOverlap} {
			t.Run(fmt.Sprint(c.start, c.limits, readout), func(t *testing.T) {
				with(t, rotatorAt(c.start, rotctldsim.Config{Readout: readout}), func(t *testing.T, b *bench) {
					b.startStopped(c.zero, c.limits)
					s := b.Status()
					off := math.Remainder(s.Mount.Pose.Pan-b.shaft().Pan, 360)
					if strings.Contains(s.Problem, "ambiguous") != c.ambiguous || math.Abs(off) > 0.01 {
						t.Errorf("with the shaft at %v: %v, %q", b.shaft(), s.Mount.Pose, s.Problem)
					}
					wantErr(t, b.Resume(), nil)
					b.wantAtPlan()
					for _, azimuth := range []float64{c.limits.Max, c.limits.Min, c.start, c.limits.At(0.5)} {
						b.turnTo(c.limits.Clamp(azimuth))
					}
					if s := b.Status(); s.Problem != "" || s.Mount.Faults > 0 {
						t.Errorf("%+v", s)
					}
				})
			})
		}
	}
}

func TestAGoalAtTheOtherReadingSettlesAnAmbiguousAzimuth(t *testing.T) {
	for _, goal := range []float64{10, 370, 375} {
		with(t, rotatorAt(370, rotctldsim.Config{Readout: rotator.ReadsWrapped}), func(t *testing.T, b *bench) {
			b.startStopped(180, geometry.Between(0, 450))
			b.inject("stall") // so that it is still there when the plan is called off
			wantErr(t, b.Resume(), nil)
			b.inject("clear@100ms")
			b.turnTo(goal)
		})
	}
}

func TestARotatorThatStandsFarOutsideItsLimitsComesIn(t *testing.T) {
	with(t, rotatorAt(300, rotctldsim.Config{}), func(_ *testing.T, b *bench) {
		b.start().wantAtPlan()
	})
}

func TestARotatorThatWouldGoTheLongWayRoundIsHalted(t *testing.T) {
	with(t, rotatorAt(400, rotctldsim.Config{}), func(t *testing.T, b *bench) {
		s := b.start().await(actuator.Fault)
		if azimuth, _ := b.device.Shaft(); azimuth < 395 || !strings.Contains(s.Problem, "turn it back") {
			t.Errorf("at azimuth %v: %q", azimuth, s.Problem)
		}
	})
}

func TestAGS232BIsSentNoNegativeGoal(t *testing.T) {
	with(t, rotatorAt(10, rotctldsim.Config{GS232B: true}), func(t *testing.T, b *bench) {
		b.panel.Mount.Pan.Zero = 0
		b.start().wantAtPlan()
		before := b.shaft()
		wantErr(t, b.Move(t.Context(), far), actuator.ErrFault)
		b.wantAt(before)
		if !strings.Contains(b.Status().Problem, "pan_axis.zero") {
			t.Error(b.Status().Problem)
		}
	})
}
