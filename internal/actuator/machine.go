package actuator

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// idleInterval is the pause between polls of a mount at rest.
const idleInterval = 200 * time.Millisecond

// machine belongs to the goroutine that owns the device.
type machine struct {
	state
	actuator *Actuator
	mount    *site.Mount
	device   Device // nil while offline
	status   Status // only the counters are kept up between calls of publish
	position tracker
	idle     stillness // of the polls between motions

	// recoveries counts those that nobody asked for, each soon after the one before.
	recoveries   int
	lastRecovery time.Time
}

func newMachine(a *Actuator) *machine {
	m := &machine{actuator: a, mount: &a.config.Mount}
	m.position.mount = m.mount
	m.doing = Settled
	m.lose(neverHomed)
	if a.config.NeedsPerson {
		m.trust = trust{homingOnAsk, doubtedLastRun}
		m.status.NeedsPerson = true
	}
	return m
}

// step carries out the most urgent order, or watches the mount for a moment.
func (m *machine) step(life context.Context) error {
	ctx, interrupt := context.WithCancelCause(context.WithoutCancel(life))
	defer interrupt(nil)
	defer context.AfterFunc(life, func() { interrupt(fmt.Errorf("%w: %w", ErrAborted, shuttingDown)) })()

	orders := m.actuator.take(interrupt)
	if orders.latch == resuming {
		m.resume()
	}
	switch motion := orders.motion; {
	case orders.stops > 0:
		return m.stop(orders.stops)
	case motion != nil:
		defer context.AfterFunc(motion.ctx, func() { interrupt(context.Cause(motion.ctx)) })()
		err := context.Cause(motion.ctx)
		if err == nil {
			err = motion.run(m, ctx)
		}
		motion.finish(err)
		return err
	case m.homesItself() && m.fault == nil && orders.latch != latched:
		if err := m.countRecovery(keepsRestarting); err != nil {
			return err
		}
		return m.home(ctx)
	}
	return m.watch(ctx)
}

// resume clears the fault, and gives automatic homing another try.
func (m *machine) resume() {
	needsNoHoming := m.mount.Homing == site.HomingNone && !m.position.counts
	switch {
	case m.trusted():
	case needsNoHoming && !m.position.last.Locked: // it has got over its error
		m.trust = trust{state: trusted}
		m.status.Fixes++
	default:
		m.trust.state = homingDue
	}
	m.fault = nil
	m.recoveries = 0
	m.publish()
}

// watch polls a mount that should be at rest.
func (m *machine) watch(ctx context.Context) error {
	if err := wire.Sleep(ctx, idleInterval); err != nil {
		return err
	}
	p := &m.position
	r, atRest, err := m.read(ctx, func(r Report) bool { return r.Activity != Busy && p.expects(r) }, askAgain)
	switch {
	case err != nil && (linkLost(err) || ctx.Err() != nil):
		return err
	case !atRest:
		m.doing = Moving
		if !p.counts && err == nil {
			err = m.countRecovery(keepsTurning)
		}
		return cmp.Or(m.rest(), err)
	case m.idle.add(p, r) && r.Position != p.shown:
		p.show(r) // it has crept, within its tolerance
		m.publish()
	}
	return nil
}

// countRecovery counts a recovery that nobody asked for, and raises a fault if there is no end to them.
func (m *machine) countRecovery(fault cause) error {
	const most, soon = 10, time.Minute
	if time.Since(m.lastRecovery) > soon {
		m.recoveries = 0
	}
	m.recoveries++
	m.lastRecovery = time.Now()
	if m.recoveries > most {
		return m.raise(fault)
	}
	return nil
}

// raise records a fault. The first one stands, as later ones tend to follow from it.
func (m *machine) raise(fault error) error {
	if m.fault == nil {
		m.fault = fault
		m.status.Faults++
	}
	m.publish()
	return fmt.Errorf("%w: %s", ErrFault, m.problem())
}

// enter publishes what the mount is now doing.
func (m *machine) enter(doing State) {
	m.doing = doing
	m.publish()
}

// publish makes the Status from the state, and passes it on.
func (m *machine) publish() {
	if m.link.state == connecting {
		return
	}
	s := &m.status
	s.State = m.summary()
	s.Problem = m.problem()
	s.Known = m.link.established() && m.trusted() && !m.adrift()
	s.NeedsPerson = m.needsPerson()
	m.position.describe(s)

	a := m.actuator
	before := a.record(m.state, *s)
	if *s != before {
		a.config.Changed(*s)
	}
	a.turnAway()

	worrying := s.Problem != "" && s.Problem != string(shuttingDown)
	switch log := a.config.Log; {
	case worrying && s.Problem != before.Problem:
		log.Warn("mount", "state", s.State, "problem", s.Problem)
	case s.State == before.State:
	case s.Known:
		log.Info("mount", "state", s.State, "pan_deg", s.Pose.Pan, "tilt_deg", s.Pose.Tilt)
	default:
		log.Info("mount", "state", s.State)
	}
}
