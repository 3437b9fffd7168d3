package actuator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// idleInterval is the pause between polls of a mount at rest.
const idleInterval = 200 * time.Millisecond

// machine is the state of the goroutine that owns the device.
type machine struct {
	actuator *Actuator
	mount    site.Mount
	device   Device // nil while offline
	status   Status // only the counters are kept up between calls of publish
	position tracker

	doing       State  // Homing or Moving; otherwise Settled
	linkProblem string // why the mount is offline
	fault       string // stays until a person asks for something
	distrust    string // why the position is not trusted; empty if it is
	wantsHoming bool   // automatic homing is due; it gets one try
	halting     bool   // the mount is being brought to rest
	everOnline  bool
}

func newMachine(a *Actuator) *machine {
	m := &machine{actuator: a, mount: a.config.Mount, doing: Settled}
	m.position.mount = &m.mount
	m.lose("the mount has not been homed")
	return m
}

// ErrNoTilt says that the site file asks for an axis that the device lacks.
var ErrNoTilt = errors.New("the device has no tilt axis; give tilt_deg equal ends, at the angle at which the panel is fixed")

// linkError marks an error after which the connection is of no use.
type linkError struct{ error }

func (e linkError) Unwrap() []error { return []error{ErrOffline, e.error} }

func linkLost(err error) bool { return errors.Is(err, ErrOffline) }

// serve works with one connection until it fails or ctx ends.
func (m *machine) serve(ctx context.Context, device Device) error {
	err := m.connected(device)
	for !linkLost(err) && ctx.Err() == nil {
		err = m.step(ctx)
	}
	if !linkLost(err) {
		return m.rest()
	}
	// The device may still hear what it no longer answers.
	_ = device.Halt(context.Background())
	return err
}

// connected brings a new connection to rest, and decides whether to believe it.
func (m *machine) connected(device Device) error {
	m.device, m.position.traits = device, device.Traits()
	_, m.position.counts = device.(Counter)
	if m.position.traits.PanOnly && m.mount.Limits.Tilt.Span() > 0 {
		return linkError{ErrNoTilt}
	}
	first := !m.everOnline
	if m.mount.Homing == site.HomingNone && (first || !m.position.counts) {
		m.distrust = ""
	}
	if first {
		m.position.expectAnything()
	}
	if err := m.rest(); linkLost(err) {
		return err
	}
	if !first {
		m.status.Reconnects++
	}
	m.everOnline, m.linkProblem = true, ""
	m.status.Fixes++
	m.publish()
	return nil
}

func (m *machine) disconnected(problem string) {
	m.device, m.linkProblem = nil, problem
	m.publish()
}

// step carries out the most urgent order, or watches the mount for a moment.
func (m *machine) step(life context.Context) error {
	ctx, interrupt := context.WithCancelCause(context.WithoutCancel(life))
	defer interrupt(nil)
	defer context.AfterFunc(life, func() { interrupt(fmt.Errorf("%w: %w", ErrAborted, errShutdown)) })()

	orders := m.actuator.take(interrupt)
	if orders.resumed {
		m.fault, m.wantsHoming = "", m.distrust != ""
		m.publish()
	}
	switch motion := orders.motion; {
	case orders.stops != nil:
		err := m.rest()
		doubt := err
		if linkLost(err) && m.doing == Settled {
			doubt = nil // it was at rest already
		}
		for _, rest := range orders.stops {
			rest <- doubt
		}
		return err
	case motion != nil:
		defer context.AfterFunc(motion.ctx, func() { interrupt(context.Cause(motion.ctx)) })()
		err := context.Cause(motion.ctx)
		if err == nil {
			err = motion.run(m, ctx)
		}
		motion.finish(err)
		return err
	case m.wantsHoming && m.mount.Homing == site.HomingAuto && m.fault == "" && !orders.latched:
		return m.home(ctx)
	}
	return m.watch(ctx)
}

// watch polls a mount that should be at rest.
func (m *machine) watch(ctx context.Context) error {
	if err := wire.Sleep(ctx, idleInterval); err != nil {
		return err
	}
	before := m.position.last
	r, expected, err := m.read(ctx, func(r Report) bool { return r.Activity != Busy && m.position.expects(r) })
	switch {
	case err != nil && (linkLost(err) || ctx.Err() != nil):
		return err
	case err != nil || !expected:
		m.doing = Moving
		return m.rest()
	case r.Position == before.Position && r.Position != m.position.shown:
		m.position.show(r) // it has crept, within its tolerance
		m.publish()
	}
	return nil
}

// read polls until it has a report that it believes. A report that is not as
// expected may be corrupt, so it takes several of those in a row.
func (m *machine) read(ctx context.Context, asExpected func(Report) bool) (r Report, expected bool, err error) {
	const mostMisses, mostSurprises = 4, 3
	for misses, surprises := 0, 0; surprises < mostSurprises; {
		r, err = m.device.Poll(ctx)
		if errors.Is(err, wire.ErrNoReply) && misses < mostMisses-1 {
			if misses++; m.halting {
				_ = m.device.Halt(ctx) // if the line is dead, the next poll says so
			}
			continue
		}
		if err != nil {
			return r, false, m.classify(ctx, err)
		}
		m.position.traits = m.device.Traits()
		if m.upsetBy(r) == nil && asExpected(r) {
			m.position.last = r
			return r, true, nil
		}
		surprises++
	}
	if upset := m.upsetBy(r); upset != nil {
		err = m.classify(ctx, upset)
	}
	m.position.last = r
	return r, false, err
}

// upsetBy returns the upset that a report gives away, when word of it was lost.
func (m *machine) upsetBy(r Report) error {
	switch {
	case m.distrust != "":
		return nil
	case r.Locked:
		return &Upset{Cause: "the device is locked by an alarm or a restart", Reboot: true}
	case m.position.zeroed(r):
		return &Upset{Cause: "the device's position jumped to zero, so it has restarted", Reboot: true}
	}
	return nil
}

// classify draws the consequences of a driver's error, and returns it as one of
// this package's.
func (m *machine) classify(ctx context.Context, err error) error {
	upset, isUpset := errors.AsType[*Upset](err)
	_, isRefusal := errors.AsType[Refusal](err)
	switch {
	case isUpset && upset.Reboot:
		m.lose(upset.Cause)
		m.publish()
		return m.status.WhyUnknown()
	case isUpset:
		m.lose(upset.Cause)
		return m.raise(upset.Cause)
	case isRefusal:
		return m.raise(err.Error())
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return linkError{err}
}

// lose stops trusting the position. One that is measured cannot be lost.
func (m *machine) lose(why string) {
	if m.device != nil && !m.position.counts {
		return
	}
	if m.distrust == "" { // later upsets must not win failed homing another try
		m.distrust, m.wantsHoming = why, true
	}
	m.position.expectAnything()
}

// raise records a fault. The first one stands, as later ones tend to follow from it.
func (m *machine) raise(what string) error {
	if m.fault == "" {
		m.fault = what
		m.status.Faults++
	}
	m.publish()
	return fmt.Errorf("%w: %s", ErrFault, m.problem())
}

func (m *machine) problem() string {
	homing := "run `controller home`, or `controller home --at PAN,TILT` if it has no switches"
	switch {
	case m.linkProblem != "":
		return m.linkProblem
	case m.fault != "" && m.distrust != "":
		return m.fault + "; check the mount, then " + homing
	case m.fault != "":
		return m.fault + "; check the mount, then run `controller resume`"
	case m.distrust != "" && m.doing != Homing:
		return m.distrust + "; " + homing
	}
	return ""
}

func (m *machine) publish() {
	s := &m.status
	offline := m.linkProblem != "" || !m.everOnline
	switch {
	case offline:
		s.State = Offline
	case m.doing == Homing, m.doing == Moving && m.distrust == "":
		s.State = m.doing
	case m.fault != "":
		s.State = Fault
	case m.distrust != "":
		s.State = Unhomed
	default:
		s.State = Settled
	}
	if offline && m.linkProblem == "" {
		return // still connecting
	}
	adrift := offline && m.doing != Settled
	s.Problem, s.Known = m.problem(), m.everOnline && m.distrust == "" && !adrift
	m.position.describe(s)
	m.actuator.publish(*s, adrift)
}
