package rig_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/world/geometry"
)

// This file holds every driver to the safety rules of docs/architecture.md.

func wantErr(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

func TestRule1NothingOutsideTheLimits(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		before, _ := b.sent()
		outside := []geometry.Pose{{Pan: 60.001}, {Tilt: -46}, {Pan: 390}, {Pan: math.NaN()}, {Tilt: math.Inf(1)}}
		for _, pose := range outside {
			wantErr(t, b.Move(t.Context(), pose), actuator.ErrBeyondLimits)
		}
		if after, _ := b.sent(); len(after) != len(before) || b.Status().Mode != rig.Auto {
			t.Errorf("refused moves sent %v, and left mode %v", after[len(before):], b.Status().Mode)
		}
		for _, corner := range []geometry.Pose{{Pan: 60, Tilt: -45}, {Pan: -60, Tilt: 30}} {
			wantErr(t, b.Move(t.Context(), corner), nil)
			b.wantAt(corner)
		}
	})
}

func TestRule2ARestartIsNotTrusted(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		move := b.setOff(t.Context())
		b.inject("homing", "reboot")
		if err := <-move; err == nil {
			b.wantAt(far) // only a device that measures may carry on
		}
		if !b.kind.counts() {
			return
		}
		goals, homings := b.sent()
		b.await(actuator.Fault)
		wantErr(t, b.Move(t.Context(), far), actuator.ErrUntrusted)
		_, err := b.View()
		wantErr(t, err, actuator.ErrUntrusted)

		b.inject("clear", "reboot", "unplug+5s")
		b.wantStill()
		goalsNow, homingsNow := b.sent()
		moves := len(goalsNow) - len(goals)
		problem := b.Status().Problem
		if moves != 0 || homingsNow > max(homings, 2) || !strings.Contains(problem, "homing failed") {
			t.Errorf("after failed homing: %d more moves, %d homings in all, problem %q", moves, homingsNow, problem)
		}
		wantErr(t, b.Resume(), nil)
		b.wantAtPlan()
	})
}

func TestRule3DoneMeansThere(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		poses := []geometry.Pose{far, far, far.Add(geometry.Pose{Pan: 0.001}), far.Add(geometry.Pose{Pan: 1.5})}
		for _, pose := range poses {
			wantErr(t, b.Move(t.Context(), pose), nil)
			b.wantAt(pose)
			if b.device.Moving() || b.Status().Mount.State != actuator.Settled {
				t.Errorf("Move returned with the mount %v", b.Status().Mount.State)
			}
		}
	})
}

func TestRule3NoProgressIsAFault(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		move := b.setOff(t.Context())
		b.inject("stall")
		wantErr(t, <-move, actuator.ErrFault)
		if s := b.Status(); s.Mount.State != actuator.Fault || !strings.Contains(s.Problem, "no progress") {
			t.Errorf("%v: %q", s.Mount.State, s.Problem)
		}
		b.inject("clear")
		b.wantStill()
		wantErr(t, b.Resume(), nil)
		b.wantAtPlan()
	})
}

func TestRule3LeavingThePathIsAFault(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		wantErr(t, b.Move(t.Context(), geometry.Pose{}), nil)
		// One flipped bit in the pan goal of each kind sends it past that goal.
		b.garble = strings.NewReplacer("X-110", "X-150", "AZ55", "AZ15", "P 55", "P 15", "P 415", "P 015").Replace
		wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: -10}), actuator.ErrFault)
		if b.shaft().Pan < -17-b.kind.unseen(3) || !strings.Contains(b.Status().Problem, "left the path") {
			t.Errorf("the shaft ran on to %v: %q", b.shaft(), b.Status().Problem)
		}
		b.wantStill()
	})
}

func TestRule4OneMotionAtATime(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		first := b.setOff(t.Context())
		b.onGoal = func() {
			if b.device.Moving() {
				t.Error("the second move was sent before the mount was at rest")
			}
		}
		wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: 40}), nil)
		wantErr(t, <-first, actuator.ErrAborted)
		b.wantAt(geometry.Pose{Pan: 40})
	})
}

func TestRule4ACancelledMoveHalts(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		ctx, cancel := context.WithCancel(t.Context())
		move := b.setOff(ctx)
		here := b.shaft()
		cancel()
		wantErr(t, <-move, context.Canceled)
		b.wantStill()
		if b.shaft().Distance(here) > 2+b.kind.unseen(2) {
			t.Errorf("cancelled at %v, at rest at %v", here, b.shaft())
		}
	})
}

func TestRule5StopIsRepeatedAndLatches(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		b.keepState(t.TempDir())
		b.start().await(actuator.Settled)
		move := b.setOff(t.Context())
		b.inject("silence+200ms") // the first halt is lost
		if err := b.Stop(); err != nil {
			wantErr(t, err, actuator.ErrOffline) // TCP does not lose bytes, so rotctld's driver reconnects
			b.await(actuator.Settled)
		}
		if err := <-move; err == nil || b.near(b.shaft(), far) {
			t.Fatalf("the move went on to %v: %v", b.shaft(), err)
		}
		wantErr(t, b.Move(t.Context(), far), actuator.ErrStopped)
		wantErr(t, b.Home(t.Context(), nil), actuator.ErrStopped)
		wantErr(t, b.SetTarget(t.Context(), point(40, 30)), nil)
		b.wantStill()

		b.start().wantStill()
		if b.Status().Mode != rig.Stopped {
			t.Errorf("after a restart the mode is %v", b.Status().Mode)
		}
		wantErr(t, b.Resume(), nil)
		b.wantAtPlan()
	})
}

func TestRule5StopRacingAMove(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		b.inject("late=40ms")
		for delay := time.Duration(0); delay < 200*time.Millisecond; delay += 30 * time.Millisecond {
			wantErr(t, b.Resume(), nil)
			before := b.await(actuator.Settled).Mount.Pose
			go func() { _ = b.Move(t.Context(), far) }()
			time.Sleep(delay)
			wantErr(t, b.Stop(), nil)
			b.wantStill()
			if b.shaft().Distance(before) > 5+b.kind.unseen(2) {
				t.Fatalf("with Stop %v after Move the shaft got to %v", delay, b.shaft())
			}
		}
	})
}

func TestRule6ShutdownHalts(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		move := b.setOff(t.Context())
		b.quit()
		wantErr(t, <-move, actuator.ErrAborted)
		b.wantStill()
	})
}

func TestRule7BeamsComeFromWhereThePanelIs(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		epoch := b.Status().Epoch
		b.setOff(t.Context())
		time.Sleep(3 * b.kind.lag) // for the goal to be taken, and a poll to be answered
		stale := 2*b.kind.slack + 0.1 + b.kind.unseen(2)
		view := must(b.View())
		if view.Table.Pose.Distance(b.shaft()) > stale || view.Epoch == epoch || view.State != actuator.Moving {
			t.Errorf("beams are for %v (%v) with the shaft at %v", view.Table.Pose, view.State, b.shaft())
		}
		wantErr(t, b.Stop(), nil)
		b.wantAt(must(b.View()).Table.Pose)
	})
}

func TestALostLinkKeepsASettledPoseAndComesBack(t *testing.T) {
	for _, fault := range []string{"unplug", "silence"} {
		onEveryKind(t, func(t *testing.T, b *bench) {
			before := must(b.View())
			b.inject(fault)
			s := b.await(actuator.Offline)
			view, err := b.View()
			if err != nil || view.Table.Pose != before.Table.Pose || view.Epoch != before.Epoch || s.Problem == "" {
				t.Errorf("offline: %+v, %v, problem %q", view, err, s.Problem)
			}
			wantErr(t, b.Move(t.Context(), far), actuator.ErrOffline)
			b.inject("clear")
			b.wantAtPlan()
			if b.Status().Problem != "" || b.Status().Mount.Reconnects != 1 {
				t.Errorf("back: %+v", b.Status())
			}
		})
	}
}

func TestALinkLostInMotionLosesThePose(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		move := b.setOff(t.Context())
		b.inject("mute") // the mount still hears the parting halt
		wantErr(t, <-move, actuator.ErrOffline)
		b.await(actuator.Offline)
		_, err := b.View()
		wantErr(t, err, actuator.ErrUntrusted)
		wantErr(t, b.Stop(), actuator.ErrOffline)
		time.Sleep(time.Second)
		b.wantStill()
		if b.near(b.shaft(), far) {
			t.Error("the mount was never halted")
		}
	})
}

func TestTheRigStartsWithoutItsDevice(t *testing.T) {
	for _, k := range kinds {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t, k, 1)
			b.inject("unplug+90s")
			b.start()
			time.Sleep(time.Minute)
			s := b.Status()
			if s.Mount.State != actuator.Offline || !strings.Contains(s.Problem, "keeps trying") || s.Plan == nil {
				t.Errorf("%s: %+v", k.name, s)
			}
			b.wantAtPlan()
		})
	}
}
