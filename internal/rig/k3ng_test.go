package rig_test

import (
	"context"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/motorsim/k3ngsim"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

// trickle reads a byte at a time, at the pace of 9600 baud.
type trickle struct{ io.ReadWriteCloser }

func (t trickle) Read(p []byte) (int, error) {
	n, err := t.ReadWriteCloser.Read(p[:1])
	time.Sleep(time.Millisecond)
	return n, err
}

// trickling makes the replies of a bench that is yet to be started trickle in.
func (b *bench) trickling() *bench {
	b.config.Open = func(context.Context) (*wire.Line, error) {
		return wire.NewLine(trickle{spy{must(b.device.Connect()), b}}, nil), nil
	}
	return b
}

func TestK3NGsRefusalIsReportedAsOne(t *testing.T) {
	for _, k := range k3ngKinds {
		with(t, k, func(t *testing.T, b *bench) {
			b.panel.Mount.Limits.Tilt.Min = -60
			before := b.trickling().start().await(actuator.Settled).Mount.Pose
			// At some of these moments, the move cuts a poll short.
			for delay := 190 * time.Millisecond; delay < 230*time.Millisecond; delay += 3 * time.Millisecond {
				wantErr(t, b.Move(t.Context(), before), nil)
				time.Sleep(delay)
				wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: -40, Tilt: -55}), actuator.ErrFault)
				if problem := b.Status().Problem; !strings.Contains(problem, `refuses the goal "AZ25.0 EL-5.0"`) {
					t.Fatalf("%s: %q", k.name, problem)
				}
				if b.device.Moving() || b.shaft().Distance(before) > 5 {
					t.Fatalf("%s: the shaft went on from %v to %v", k.name, before, b.shaft())
				}
			}
			wantErr(t, b.Resume(), nil)
			b.wantAtPlan()
		})
	}
}

func TestAGarbledGoalIsNoRefusal(t *testing.T) {
	on(t, k3ng, func(t *testing.T, b *bench) {
		b.garble = once("EL70.0", "EL700")
		wantErr(t, b.Move(t.Context(), far), nil)
		b.wantAt(far)
	})
}

func TestK3NGWithoutAnElevationMotor(t *testing.T) {
	for _, config := range []k3ngsim.Config{{PanOnly: true}, {PanOnly: true, NoTerminator: true}} {
		with(t, k3ngKind("k3ng", config), func(t *testing.T, b *bench) {
			limits := &b.panel.Mount.Limits
			limits.Pan.Min = -70
			limits.Tilt = geometry.Between(-10, -10)
			b.trickling().start().wantAtPlan() // though it answers every poll and stop with a ?
			wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: -70, Tilt: -10}), actuator.ErrFault)
			if problem := b.Status().Problem; !strings.Contains(problem, `refuses the goal "AZ-5.0"`) {
				t.Errorf("%+v: %q", config, problem)
			}
		})
	}
}

func TestK3NGsDeadbandNeedsAWiderTolerance(t *testing.T) {
	with(t, k3ngKind("k3ng", k3ngsim.Config{Deadband: 3}), func(t *testing.T, b *bench) {
		if problem := b.start().await(actuator.Fault).Problem; !strings.Contains(problem, "raise tolerance_deg") {
			t.Error(problem)
		}
		b.quit()
		b.panel.Mount.Tolerance = 3.5
		b.start().wantAtPlan()
		wantErr(t, b.Move(t.Context(), far), nil)
		b.wantAt(far)
		wantErr(t, b.Resume(), nil)
		b.wantAtPlan()
		b.wantStill()
	})
}

func TestALostStopIsSoonMadeUpFor(t *testing.T) {
	for _, k := range append([]kind{easyComm}, k3ngKinds...) {
		with(t, k, func(t *testing.T, b *bench) {
			var lose atomic.Bool
			b.garble = func(text string) string {
				if text == "SA SE \n" && lose.Swap(false) {
					return "\n"
				}
				return text
			}
			b.trickling().start()
			var worst time.Duration
			for phase := time.Duration(0); phase < 70*time.Millisecond; phase += 7 * time.Millisecond {
				wantErr(t, b.Resume(), nil)
				b.wantAtPlan()
				b.setOff(t.Context())
				time.Sleep(phase)
				lose.Store(true)
				before := b.shaft().Pan
				wantErr(t, b.Stop(), nil)
				const speed = 10 // degrees a second
				worst = max(worst, time.Duration((before-b.shaft().Pan)/speed*float64(time.Second)))
			}
			t.Logf("%s turns on for at most %v", k.name, worst)
			if worst <= 0 || worst > 300*time.Millisecond {
				t.Fail()
			}
		})
	}
}
