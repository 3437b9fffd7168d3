package actuator

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/wire"
)

// brakingTime is how long a mount may take to come to rest.
const brakingTime = 10 * time.Second

// latch keeps a Stop in force until Resume.
type latch int

const (
	released latch = iota
	latched        // every motion is refused, and automatic homing waits
	resuming       // released, and the machine is yet to clear its fault
)

// Stop halts the mount and refuses all motion until Resume. It does not wait.
// The channel gets nil once the mount is at rest, or why that is not certain.
//
// A move or homing under way has its context cancelled, and ends in abandon,
// which halts the mount and answers the Stop. Its caller gets ErrAborted. Homing
// that was cut short leaves a counted position untrusted. After Resume, automatic
// homing tries again, or a person homes it. With no motion under way,
// machine.stop answers, and with no link, answerOffline does.
func (a *Actuator) Stop() <-chan error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.latch = latched
	a.abort(errByStop)
	answer := make(chan error, 1)
	a.stops = append(a.stops, answer)
	a.answerOffline()
	return answer
}

// Stopped reports whether the stop is latched.
func (a *Actuator) Stopped() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.latch == latched
}

// Resume releases the latch and clears a fault. A mount that homes
// automatically does so if it must. The channel is closed once the status shows that.
func (a *Actuator) Resume() <-chan struct{} {
	a.mu.Lock()
	defer a.mu.Unlock()
	// Only what is wrong now is forgiven, not a fault that is yet to happen.
	blocked := a.status.State == Fault || a.status.State == Unhomed
	if blocked || a.latch == latched || a.status.State == Offline {
		a.latch = resuming
	} else {
		a.latch = released
	}
	// An empty motion finishes once the machine has taken its orders.
	heard := newMotion(context.Background(), func(*machine, context.Context) error { return nil })
	if blocked && a.next == nil {
		a.abort(errByResume)
		a.next = heard
	} else {
		heard.finish(nil)
	}
	return heard.done
}

// answerStops answers the n oldest stops. The lock must be held.
func (a *Actuator) answerStops(n int, doubt error) {
	for _, answer := range a.stops[:n] {
		answer <- doubt
	}
	a.stops = a.stops[n:]
}

// answerOffline answers the requests that no device will see. The lock must be held.
func (a *Actuator) answerOffline() {
	if !a.state.link.down() {
		return
	}
	var doubt error
	if a.state.adrift() {
		doubt = errAdrift
	}
	a.answerStops(len(a.stops), doubt)
	if a.next != nil {
		a.abort(a.status.whyOffline())
	}
}

// turnAway answers the requests that have waited for a link in vain.
func (a *Actuator) turnAway() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.answerOffline()
}

func (a *Actuator) waitingStops() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.stops)
}

// confirm answers the n oldest stops.
func (a *Actuator) confirm(n int, doubt error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.answerStops(n, doubt)
}

// abandon brings the mount to rest after a motion that ended with err. That
// also serves the stops that came before it; later ones get a halt of their own.
func (m *machine) abandon(err error) error {
	if linkLost(err) {
		return err
	}
	stops := m.actuator.waitingStops()
	switch restErr := m.rest(); {
	case restErr == nil:
		m.actuator.confirm(stops, nil)
	case linkLost(restErr):
		return restErr
	}
	return err
}

// stop brings the mount to rest for stops that no abandoned motion has served.
func (m *machine) stop(stops int) error {
	err := m.rest()
	doubt := err
	if linkLost(err) && m.doing == Settled {
		doubt = nil // it was at rest already
	}
	m.actuator.confirm(stops, doubt)
	return err
}

// rest halts the mount, again and again, until it is still. Nothing interrupts that.
func (m *machine) rest() error {
	ctx := context.Background()
	p := &m.position
	var still stillness
	deadline := time.Now().Add(p.traits.stretch(brakingTime, 8))
	for ; time.Now().Before(deadline); time.Sleep(p.traits.PollInterval) {
		// On a slow device, a halt that nothing calls for only puts off the next look.
		if !p.traits.Slow() || still.inDoubt() {
			if err := m.halt(ctx); linkLost(err) {
				return err
			}
		}
		r, expected, err := m.read(ctx, p.expects, haltAgain)
		if linkLost(err) {
			return err
		}
		if err != nil { // an alarm or a restart, which classify has dealt with
			still = stillness{}
			continue
		}
		if !expected {
			m.loseCount(movedUnasked)
			p.expectAnything()
			m.status.Fixes++
			if m.doing == Settled {
				m.doing = Moving
			}
		}
		if still.add(p, r) {
			p.settle(r)
			m.enter(Settled)
			return nil
		}
		if m.doing == Moving {
			p.show(r)
		}
		m.publish()
	}
	// The next poll will find it moving, and halt it again.
	m.doing = Settled
	m.loseCount(neverRests)
	p.settle(p.last)
	return m.raise(runaway)
}

func (m *machine) halt(ctx context.Context) error {
	if err := m.device.Halt(ctx); wire.Failed(err) {
		return m.classify(ctx, err)
	}
	return nil
}
