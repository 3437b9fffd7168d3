package rig_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/motorsim/rotctldsim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// once garbles the first command that starts with a prefix.
func once(prefix, into string) func(string) string {
	var done atomic.Bool
	return func(command string) string {
		if strings.HasPrefix(command, prefix) && !done.Swap(true) {
			return into
		}
		return command
	}
}

func TestAGarbledHomingCommandIsNotTakenForHoming(t *testing.T) {
	for _, into := range []string{"$X\n", "$I\n", "$\n", "\n"} {
		with(t, grbl, func(_ *testing.T, b *bench) {
			b.tell("$X\n")
			b.garble = once("$H", into)
			b.start().wantAtPlan()
		})
	}
}

func TestALostSmallMoveIsSentAgain(t *testing.T) {
	on(t, easyComm, func(t *testing.T, b *bench) {
		wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: 10, Tilt: 5}), nil)
		b.quit()
		b.panel.Link.Panel.FieldOfView = 1 // with no plan, the new rig sees only whole degrees
		b.garble = once("AZ7", "")
		b.start().await(actuator.Settled)
		wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: 11, Tilt: 6}), nil)
		b.wantAt(geometry.Pose{Pan: 11, Tilt: 6})
	})
}

// countFromHere makes the shaft's starting place pose (0, 0).
func (b *bench) countFromHere() *bench {
	b.panel.Mount.Homing = site.HomingNone
	b.panel.Mount.Pan.Zero, b.panel.Mount.Tilt.Zero = 0, 0
	b.start().mu.Lock()
	defer b.mu.Unlock()
	b.trueTo[0].Zero, b.trueTo[1].Zero = -100, -100
	return b
}

func TestAPowerLossOnTheWayToZeroIsNotArrival(t *testing.T) {
	with(t, noSwitches, func(t *testing.T, b *bench) {
		b.countFromHere().await(actuator.Settled)
		go func() { _ = b.Move(t.Context(), geometry.Pose{}) }()
		time.Sleep(time.Second)
		b.inject("unplug+3s", "reboot")
		b.await(actuator.Unhomed)
	})
}

func TestDoubtOutlivesTheProcess(t *testing.T) {
	t.Run("a count that was lost", func(t *testing.T) {
		with(t, noSwitches, func(t *testing.T, b *bench) {
			b.keepState(t.TempDir())
			b.countFromHere().await(actuator.Settled)
			b.inject("reboot")
			b.await(actuator.Unhomed)
			wantErr(t, b.Home(t.Context(), new(b.shaft())), nil)
			b.await(actuator.Settled)
			b.countFromHere().await(actuator.Unhomed)
			b.wantStill()
		})
	})
	t.Run("failed homing", func(t *testing.T) {
		withState(t, func(t *testing.T, b *bench, _ string) {
			b.inject("homing")
			b.start().await(actuator.Fault)
			b.inject("clear")
			b.start().await(actuator.Unhomed)
			b.wantStill()
			wantErr(t, b.Resume(), nil)
			b.wantAtPlan()
			b.start().wantAtPlan()
		})
	})
}

func TestSilenceDoesNotRestartAnArduino(t *testing.T) {
	on(t, arduino, func(t *testing.T, b *bench) {
		b.inject("mute+30s")
		b.await(actuator.Offline)
		b.wantAtPlan()
		if _, homings := b.sent(); b.opens.Load() != 1 || homings != 1 {
			t.Errorf("the port was opened %d times, and the mount homed %d times", b.opens.Load(), homings)
		}
	})
}

func TestStrayRepliesDoNotKeepAMountSettled(t *testing.T) {
	on(t, easyComm2, func(t *testing.T, b *bench) {
		b.inject("mute+3s")
		time.Sleep(1500 * time.Millisecond)
		go func() { _ = b.Stop() }()        // which starts the count of missed polls anew
		time.Sleep(2500 * time.Millisecond) // a reply gets through, but it may be an old one
		b.inject("mute+20s")
		time.Sleep(4 * time.Second)
		if b.Status().Mount.State != actuator.Offline {
			t.Errorf("8 s after the last fresh report: %+v", b.Status())
		}
	})
}

func TestStopIsRepeatedToADeviceThatDoesNotAnswer(t *testing.T) {
	onEveryKind(t, func(t *testing.T, b *bench) {
		b.inject("stall") // so that it is still on its way later
		move := b.setOff(t.Context())
		b.inject("clear", "stall+20s", "mute", "silence+8s")
		wantErr(t, <-move, actuator.ErrOffline)
		time.Sleep(20 * time.Second)
		if b.device.Moving() {
			t.Error("the mount is still under orders")
		}
	})
}

func TestStopAtStartUpWaitsForTheMount(t *testing.T) {
	with(t, easyComm2, func(t *testing.T, b *bench) {
		b.tell("AZ100 EL80\n")
		wantErr(t, b.start().Stop(), nil)
		b.wantStill()
	})
}

func TestALimitSwitchHitUnheardStillNeedsAPerson(t *testing.T) {
	on(t, grbl, func(t *testing.T, b *bench) {
		b.setOff(t.Context())
		b.inject("mute+1s", "limit")
		b.await(actuator.Fault)
		b.wantStill()
	})
}

func TestARotatorThatFailedToHomeIsNotTrusted(t *testing.T) {
	on(t, easyComm, func(t *testing.T, b *bench) {
		b.inject("homing", "reboot")
		if b.await(actuator.Fault).Mount.Known || b.Home(t.Context(), nil) == nil {
			t.Errorf("%+v", b.Status())
		}
		b.inject("clear", "reboot")
		time.Sleep(time.Minute)
		wantErr(t, b.Resume(), nil)
		b.wantAtPlan()
	})
}

func TestASlowRotatorWithAWideToleranceIsNotStillWhileItTurns(t *testing.T) {
	with(t, rotctldKind("slow", rotctldsim.Config{Speed: 0.7}, 0.3), func(_ *testing.T, b *bench) {
		b.panel.Mount.Tolerance = 3
		b.start().wantAtPlan()
	})
}

func TestARefusedHomeDoesNotStrandAutomaticMode(t *testing.T) {
	with(t, easyComm, func(t *testing.T, b *bench) {
		b.start().await(actuator.Moving)
		time.Sleep(time.Second)
		if b.Home(t.Context(), &geometry.Pose{}) == nil {
			t.Error("a rotator took a declared pose")
		}
		b.wantAtPlan()
	})
}

func TestRecoveryGivesUpInTheEnd(t *testing.T) {
	for fault, k := range map[string]kind{"reboot": grbl, "slip=2": easyComm} {
		on(t, k, func(t *testing.T, b *bench) {
			for i := 0; i < 30 && b.Status().Mount.State != actuator.Fault; i++ {
				b.inject(fault)
				time.Sleep(20 * time.Second)
			}
			s := b.Status()
			if s.Mount.State != actuator.Fault || !strings.Contains(s.Problem, "keeps") || s.Mount.Moves < 5 {
				t.Errorf("%s: %+v", fault, s)
			}
		})
	}
}

func TestAnInfeasibleTargetHaltsTheMoveForTheOldOne(t *testing.T) {
	with(t, grbl, func(t *testing.T, b *bench) {
		b.start().await(actuator.Moving)
		time.Sleep(time.Second)
		here := b.shaft()
		wantErr(t, b.SetTarget(t.Context(), site.Target{Point: &r3.Vec{X: -50, Y: 80, Z: 20}}), nil)
		if s := b.await(actuator.Settled); s.Plan.Feasible || b.shaft().Distance(here) > 2 {
			t.Errorf("from %v it went on to %v: %s", here, b.shaft(), s.Decision)
		}
		b.wantStill()
	})
}
