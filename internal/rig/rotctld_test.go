package rig_test

import (
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/world/channel"
)

// planQuickly sets a target that takes no time to plan for.
func (b *bench) planQuickly() {
	b.panel.Link.Panel.Model = channel.Cosine
	b.panel.Target = point(30, 80)
}

// mostWaiting returns the most requests that rotctld had yet to answer at one time.
func mostWaiting(exchange string) (most int) {
	var waiting int
	for line := range strings.Lines(exchange) {
		if strings.Contains(line, " > ") {
			waiting++
		} else {
			waiting -= strings.Count(line, "RPRT") + strings.Count(line, "done") + strings.Count(line, `.00\n`)/2
		}
		most = max(most, waiting)
	}
	return most
}

// takeExchange returns what has passed on the wire since the last call.
func (b *bench) takeExchange() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	defer b.wire.Reset()
	return b.wire.String()
}

func TestASlowRotctldIsStoppedAtOnceAndNothingPilesUp(t *testing.T) {
	for _, delay := range []time.Duration{300 * time.Millisecond, 1500 * time.Millisecond, 3400 * time.Millisecond} {
		for after := time.Duration(0); after < 5*delay; after += delay / 3 {
			with(t, slowGS232B(delay), func(t *testing.T, b *bench) {
				b.planQuickly()
				b.start().wantAtPlan()
				go func() { _ = b.Move(t.Context(), far) }()
				time.Sleep(after + time.Millisecond)
				stopped := time.Now()
				rest := make(chan error, 1)
				go func() { rest <- b.Stop() }()
				time.Sleep(2*delay + time.Millisecond)
				if b.device.Moving() {
					t.Errorf("delay %v: still moving %v after Stop", delay, time.Since(stopped))
				}
				wantErr(t, <-rest, nil)
				b.wantAt(b.shaft())

				exchange := b.takeExchange()
				if !strings.Contains(exchange, stopped.Format("04:05.000")+` > "S\n"`) {
					t.Errorf("delay %v: the stop did not leave at %v:\n%s", delay, stopped, exchange)
				}
				goals, _ := b.sent()
				if s := b.Status().Mount; mostWaiting(exchange) > 2 || len(goals) > 2 || s.Faults+s.Reconnects > 0 {
					t.Errorf("delay %v: %+v after\n%s", delay, s, exchange)
				}
			})
		}
	}
}

func TestARotctldThatIsTooSlowIsCalledThat(t *testing.T) {
	for _, delay := range []time.Duration{3600 * time.Millisecond, 5 * time.Second, 7 * time.Second} {
		with(t, slowGS232B(delay), func(t *testing.T, b *bench) {
			b.start()
			time.Sleep(30 * time.Second)
			for range 100 {
				time.Sleep(time.Second)
				s := b.Status()
				if s.Mount.State != actuator.Offline || !strings.Contains(s.Problem, "too slow to watch") {
					t.Fatalf("delay %v: %v, %q", delay, s.Mount.State, s.Problem)
				}
			}
			if goals, _ := b.sent(); len(goals) > 0 || mostWaiting(b.takeExchange()) > 2 {
				t.Errorf("delay %v: goals %v, or requests piled up", delay, goals)
			}
		})
	}
}
