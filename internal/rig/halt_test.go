package rig_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	"example.com/heliostat.git/internal/world/geometry"
)

// count has the bench count the times that text is sent.
func (b *bench) count(text string) *int {
	n, garble := new(int), b.garble
	b.garble = func(sent string) string {
		*n += strings.Count(sent, text)
		return garble(sent)
	}
	return n
}

// wantUntroubled checks that the mount still moves, with no fault and no second homing behind it.
func (b *bench) wantUntroubled() {
	b.t.Helper()
	wantErr(b.t, b.Resume(), nil)
	b.wantAtPlan()
	if _, homings := b.sent(); homings != 1 || b.Status().Mount.Faults+b.Status().Mount.Reconnects != 0 {
		b.t.Errorf("%d homings, and %+v", homings, b.Status().Mount)
	}
}

// halts are the ways to end a move early.
var halts = map[string]func(b *bench, cancel func()){
	"stop":     func(b *bench, _ func()) { wantErr(b.t, b.Stop(), nil) },
	"cancel":   func(_ *bench, cancel func()) { cancel() },
	"replace":  func(b *bench, _ func()) { wantErr(b.t, b.Move(b.t.Context(), geometry.Pose{Pan: 40}), nil) },
	"shutdown": func(b *bench, _ func()) { b.quit() },
}

func TestNoHaltLocksGRBLUp(t *testing.T) {
	for name, halt := range halts {
		for _, settings := range []map[int]float64{{1: 25}, {1: 255}, {1: 250}, {1: 25, 120: 8, 121: 8}} {
			t.Run(fmt.Sprint(name, settings), func(t *testing.T) {
				with(t, grblKind("grbl", grblsim.Config{Settings: settings}), func(t *testing.T, b *bench) {
					b.panel.Mount.Homing = "none"
					b.tell("$H\n")
					time.Sleep(time.Minute)
					resets := b.count("\x18")
					for delay := time.Duration(0); delay < 30*time.Millisecond; delay += 7 * time.Millisecond {
						b.start().wantAtPlan()
						ctx, cancel := context.WithCancel(t.Context())
						move := b.setOff(ctx)
						time.Sleep(delay)
						halt(b, cancel)
						if err := <-move; err == nil {
							t.Error("the move was not cut short")
						}
						cancel()
					}
					b.start().wantAtPlan()
					if *resets != 0 {
						t.Errorf("the board had to be reset %d times", *resets)
					}
				})
			})
		}
	}
}

func TestALockUpCostsNeitherAFaultNorThePosition(t *testing.T) {
	for name, halt := range halts {
		t.Run(name, func(t *testing.T) {
			with(t, grbl, func(t *testing.T, b *bench) {
				// Cancels from elsewhere, as long as the jog lasts, are sure to lock it up.
				var halting bool
				b.garble = func(sent string) string {
					halting = halting && sent != "$G\n" || sent == "\x85" && b.device.Moving()
					if halting {
						return "\x85" + sent
					}
					return sent
				}
				resets := b.count("\x18")
				b.start().wantAtPlan()
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				move := b.setOff(ctx)
				halt(b, cancel)
				if err := <-move; err == nil || *resets != 1 {
					t.Errorf("the move gave %v, after %d resets", err, *resets)
				}
				if name != "shutdown" {
					b.wantAt(b.shaft())
					b.wantUntroubled()
				}
			})
		})
	}
}

func TestABoardThatIsFoundLockedUpIsFreed(t *testing.T) {
	on(t, grbl, func(t *testing.T, b *bench) {
		b.inject("lockup")
		wantErr(t, b.Move(t.Context(), far), nil)
		b.wantUntroubled()

		b.inject("lockup")
		wantErr(t, b.Home(t.Context(), nil), nil)
		b.wantAtPlan()

		b.inject("lockup", "unplug+1s")
		b.await(actuator.Offline)
		b.wantAtPlan()
		wantErr(t, b.Move(t.Context(), far), nil)
		if _, homings := b.sent(); homings != 2 || b.Status().Mount.Faults != 0 {
			t.Errorf("%d homings, and %+v", homings, b.Status().Mount)
		}
	})
}

func TestALostCancelCostsUnder300ms(t *testing.T) {
	for _, k := range grblKinds {
		var took [2]time.Duration
		for lost := range took {
			with(t, k, func(t *testing.T, b *bench) {
				var stopped atomic.Pointer[time.Time]
				cancels := 0
				b.garble = func(sent string) string {
					if sent != "\x85" || stopped.Load() == nil {
						return sent
					}
					cancels++
					if delay := time.Since(*stopped.Load()); cancels == 1 && delay > 0 {
						t.Errorf("%s: the cancel left after %v", k.name, delay)
					}
					if cancels <= lost {
						return "?"
					}
					return sent
				}
				b.start().await(actuator.Settled)
				b.setOff(t.Context())
				start := time.Now()
				stopped.Store(&start)
				go func() { _ = b.Stop() }()
				for b.device.Moving() {
					time.Sleep(time.Millisecond)
				}
				took[lost] = time.Since(start)
			})
		}
		t.Logf("%s: at rest after %v, and after %v with the cancel lost", k.name, took[0], took[1])
		if extra := took[1] - took[0]; extra <= 0 || extra > 300*time.Millisecond {
			t.Errorf("%s: the lost cancel costs %v", k.name, extra)
		}
	}
}
