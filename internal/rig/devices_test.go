package rig_test

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/motorsim/rotctldsim"
	"example.com/heliostat.git/internal/motorsim/satnogssim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/geometry"
)

// with runs a test on fake time, with a rig that is yet to be started.
func with(t *testing.T, k kind, test func(*testing.T, *bench)) {
	synctest.Test(t, func(t *testing.T) { test(t, newBench(t, k, 1)) })
}

// tell talks to the device as an earlier program might have.
func (b *bench) tell(texts ...string) {
	conn := must(b.device.Connect())
	for _, text := range texts {
		must(io.WriteString(conn, text))
		time.Sleep(time.Second)
	}
}

func TestGRBLIsTakenOverInAnyState(t *testing.T) {
	for name, texts := range map[string][]string{
		"work offset":           {"$X\n", "G10 L2 P1 X5 Y7\n", "$10=0\n"},
		"held with a jog due":   {"$X\n", "!", "$J=G91 X-50 F600\n"},
		"running G-code":        {"$X\n", "G91 G1 X-80 F200\n"},
		"jogging":               {"$X\n", "$J=G91 X-80 F200\n"},
		"deaf after soft limit": {"$X\n", "G53 G0 X10\n"},
		"half a comment":        {"$X\n", "$10=1\n;"},
		"homing":                {"$H\n"},
		"half a line":           {"$X\n", "$J=G91 X-80 F200"},
	} {
		t.Run(name, func(t *testing.T) {
			with(t, grbl, func(_ *testing.T, b *bench) {
				b.tell(texts...)
				b.start().wantAtPlan()
			})
		})
	}
}

func TestStopHaltsHoming(t *testing.T) {
	for _, k := range grblKinds {
		with(t, k, func(t *testing.T, b *bench) {
			b.start().await(actuator.Homing)
			time.Sleep(time.Second)
			here := b.shaft()
			wantErr(t, b.Stop(), nil)
			b.wantStill()
			if b.shaft().Distance(here) > 0.1 || b.Status().Mount.State != actuator.Unhomed {
				t.Errorf("%s: stopped at %v, at rest at %v, %v", k.name, here, b.shaft(), b.Status().Mount.State)
			}
			wantErr(t, b.Resume(), nil)
			b.wantAtPlan()
		})
	}
}

func TestALimitSwitchNeedsAPerson(t *testing.T) {
	on(t, grbl, func(t *testing.T, b *bench) {
		move := b.setOff(t.Context())
		b.inject("limit")
		wantErr(t, <-move, actuator.ErrFault)
		b.wantStill()
		if b.Status().Mount.Known || !strings.Contains(b.Status().Problem, "limit switch") {
			t.Errorf("%+v", b.Status())
		}
		wantErr(t, b.Home(t.Context(), nil), nil)
		wantErr(t, b.Move(t.Context(), far), nil)
		b.wantAt(far)
	})
}

func TestARigWithoutSwitches(t *testing.T) {
	with(t, noSwitches, func(t *testing.T, b *bench) {
		b.panel.Mount.Homing = site.HomingManual
		b.panel.Mount.Pan.Zero, b.panel.Mount.Tilt.Zero = 0, 0
		b.start().await(actuator.Unhomed)
		if err := b.Home(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "home --at") {
			t.Errorf("homing gave %v", err)
		}
		// The shaft is at -100 on both axes.
		b.trueTo[0].Zero, b.trueTo[1].Zero = -110, -95
		wantErr(t, b.Home(t.Context(), &geometry.Pose{Pan: 10, Tilt: -5}), nil)
		b.wantAtPlan()

		b.inject("mute+150ms", "reboot") // no banner and no lock: only the count tells
		b.await(actuator.Unhomed)
		b.wantStill()
	})
}

func TestAGoalBeyondTheTravelIsAFault(t *testing.T) {
	for _, k := range []kind{grbl, grblHAL, fluidNC, rotctld} {
		with(t, k, func(t *testing.T, b *bench) {
			b.panel.Mount.Limits.Pan.Max = 300
			b.start().await(actuator.Settled)
			wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: 299}), actuator.ErrFault)
			wantErr(t, b.Resume(), nil)
			b.wantAtPlan()
		})
	}
}

func TestAxesCanBeScaledAndReversed(t *testing.T) {
	for _, k := range []kind{grbl, easyComm} {
		with(t, k, func(t *testing.T, b *bench) {
			m := &b.panel.Mount
			m.Pan.PerDegree, m.Tilt.PerDegree = -1.0/3, 1.7
			m.Limits.Pan.Min = -55.5555
			b.start().wantAtPlan()
			start := time.Now()
			// The limit lies between two positions that a command can name.
			goal := geometry.Pose{Pan: -55.5555, Tilt: b.shaft().Tilt}
			wantErr(t, b.Move(t.Context(), goal), nil)
			b.wantAt(goal)
			if k.counts() && time.Since(start).Round(time.Second) != 9*time.Second {
				t.Errorf("87° at 10°/s took %v", time.Since(start))
			}
		})
	}
}

func TestBacklashIsTakenUpFromBelow(t *testing.T) {
	with(t, grbl, func(t *testing.T, b *bench) {
		b.panel.Mount.Pan.Backlash = 2
		b.start().wantAtPlan()
		for _, c := range []struct {
			to, panel float64
			legs      []float64
		}{
			{10, 10, []float64{8, 10}},
			{30, 30, []float64{30}},
			{30, 30, []float64{30}},
			{-59.5, -58, []float64{-60, -59.5}},
		} {
			before, _ := b.sent()
			wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: c.to}), nil)
			after, _ := b.sent()
			var legs []float64
			for _, goal := range after[len(before):] {
				legs = append(legs, goal.Pan)
			}
			// At the limit there is no room to run up, and the panel stays behind.
			if got := b.Status().Mount.Pose.Pan; !slices.Equal(legs, c.legs) || got != c.panel {
				t.Errorf("to %v: by way of %v to %v, want %v to %v", c.to, legs, got, c.legs, c.panel)
			}
		}
	})
}

func TestPanOnlyMounts(t *testing.T) {
	for _, k := range []kind{
		easyCommKind("easycomm", satnogssim.Config{PanOnly: true}, 0.3),
		rotctldKind("rotctld", rotctldsim.Config{PanOnly: true}, 0.3),
		easyComm, // which has to be told
	} {
		with(t, k, func(t *testing.T, b *bench) {
			if k.name != easyComm.name {
				b.start()
				time.Sleep(time.Minute)
				if !strings.Contains(b.Status().Problem, "no tilt axis") {
					t.Errorf("%s: %q", k.name, b.Status().Problem)
				}
				b.quit()
			}
			b.panel.Mount.Limits.Tilt = geometry.Between(-10, -10)
			b.panel.Mount.Tilt.Motor = k.name != easyComm.name
			b.start().wantAtPlan()
			if _, y := b.device.Shaft(); y != 0 || b.Status().Mount.Pose.Tilt != -10 {
				t.Errorf("%s: elevation %v, pose %v", k.name, y, b.Status().Mount.Pose)
			}
		})
	}
}

func TestARotatorThatHomesItselfIsAwaited(t *testing.T) {
	with(t, easyCommKind("satnogs", satnogssim.Config{Shaft: &[2]float64{320, 40}}, 0.3), func(t *testing.T, b *bench) {
		b.start().wantAtPlan()
		b.inject("reboot")
		b.await(actuator.Offline)
		b.wantAtPlan()
		if err := b.Home(t.Context(), &geometry.Pose{}); !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("declaring its pose gave %v", err)
		}
	})
}

func TestARotatorThatWasPushedIsTurnedBack(t *testing.T) {
	on(t, easyComm, func(_ *testing.T, b *bench) {
		b.inject("slip=7")
		b.await(actuator.Moving)
		b.wantAtPlan()
	})
}

func TestBeamsDuringAMoveLoseLittle(t *testing.T) {
	for _, k := range []kind{grbl, easyComm} {
		with(t, k, func(t *testing.T, b *bench) {
			link := &b.panel.Link
			link.Panel.Grid.Rows, link.Panel.Grid.Columns = 64, 64
			link.BaseStation.Grid.Rows, link.BaseStation.Grid.Columns = 1, 2
			b.start().await(actuator.Settled)
			b.inject("late=4ms")
			go func() { _ = b.Move(t.Context(), geometry.Pose{Pan: -20, Tilt: -25}) }()
			user := r3.Vec{X: 30, Y: 80}
			var losses []float64
			time.Sleep(time.Millisecond)
			for ; b.Status().Mount.State == actuator.Moving; time.Sleep(53 * time.Millisecond) {
				var beam fastloop.Beam
				table := must(b.View()).Table
				table.Beam(&beam, fastloop.User{Position: user})
				scene := oracle.At(link, b.shaft())
				losses = append(losses, -scene.Coherence(table.Weights.Float, beam.Phases, nil)(user))
			}
			slices.Sort(losses)
			p95 := losses[len(losses)*95/100]
			t.Logf("%s: 95%% of %d beams lose under %.3f dB", k.name, len(losses), p95)
			if len(losses) < 90 || p95 > 0.3 {
				t.Fail()
			}
		})
	}
}
