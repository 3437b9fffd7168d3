package rig_test

import (
	"context"
	"testing"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/world/geometry"
)

// setOffOnTour starts a tour's long move, and returns when the mount is well on its way.
func (b *bench) setOffOnTour(ctx context.Context) (*rig.Tour, <-chan error) {
	tour := must(b.BeginTour(ctx, "a tour"))
	result := make(chan error, 1)
	go func() {
		_, err := tour.Move(far)
		result <- err
	}()
	time.Sleep(2 * time.Second)
	if !b.device.Moving() {
		b.t.Fatalf("the mount did not set off: %+v", b.Status())
	}
	return tour, result
}

func TestATourKeepsToTheLimitsAndComesBack(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		tour := must(b.BeginTour(t.Context(), "a tour"))
		_, err := tour.Move(geometry.Pose{Pan: 61})
		wantErr(t, err, actuator.ErrBeyondLimits)
		if table := must(tour.Move(far)); !b.near(table.Pose, b.shaft()) {
			t.Errorf("the table is for %v, and the shaft at %v", table.Pose, b.shaft())
		}
		b.wantStill()
		b.wantAt(far)
		wantErr(t, tour.Steady(), nil)
		wantErr(t, tour.End(), nil)
		b.wantStill()
		b.wantAtPlan()
	})
}

func TestATourWhoseCallerLeavesGoesBackToTheManualPose(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		manual := geometry.Pose{Pan: 50, Tilt: -20}
		wantErr(t, b.Move(t.Context(), manual), nil)
		ctx, leave := context.WithCancel(t.Context())
		tour, move := b.setOffOnTour(ctx)
		leave()
		wantErr(t, <-move, context.Canceled)
		if b.device.Moving() || b.near(b.shaft(), far) {
			t.Errorf("the move was not halted: the shaft is at %v", b.shaft())
		}
		wantErr(t, tour.End(), nil)
		b.wantStill()
		b.wantAt(manual)
		if mode := b.Status().Mode; mode != rig.Manual {
			t.Errorf("the mode is %s", mode)
		}
	})
}

func TestStopLeavesATourWhereItIs(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		tour, move := b.setOffOnTour(t.Context())
		wantErr(t, b.Stop(), nil)
		halted := b.shaft()
		wantErr(t, <-move, actuator.ErrAborted)
		wantErr(t, tour.End(), actuator.ErrAborted)
		b.wantStill()
		b.wantAt(halted)
		wantErr(t, b.Resume(), nil)
		b.wantAtPlan()
	})
}

func TestAFaultEndsATourAndStands(t *testing.T) {
	on(t, grbl, func(t *testing.T, b *bench) {
		tour, move := b.setOffOnTour(t.Context())
		b.inject("stall")
		wantErr(t, <-move, actuator.ErrFault)
		before, _ := b.sent()
		wantErr(t, tour.End(), actuator.ErrFault)
		b.wantStill()
		if after, _ := b.sent(); len(after) != len(before) || b.Status().Mount.State != actuator.Fault {
			t.Errorf("it was sent to %v, and is %+v", after[len(before):], b.Status().Mount)
		}
	})
}

func TestATourDoesNotOutlastAShutdown(t *testing.T) {
	on(t, grbl, func(t *testing.T, b *bench) {
		tour := must(b.BeginTour(t.Context(), "a tour"))
		must(tour.Move(far))
		ended := make(chan error)
		go func() { ended <- tour.End() }()
		b.quit()
		if <-ended == nil {
			t.Error("the tour claims to be back")
		}
		b.wantStill()
	})
}

func TestALostLinkEndsATour(t *testing.T) {
	on(t, grbl, func(t *testing.T, b *bench) {
		tour := must(b.BeginTour(t.Context(), "a tour"))
		must(tour.Move(far))
		b.inject("unplug")
		<-tour.Context().Done()
		wantErr(t, tour.End(), actuator.ErrOffline)
		b.inject("clear")
		b.wantAtPlan()
	})
}
