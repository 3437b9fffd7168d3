package actuator

import (
	"cmp"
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
	// relapses counts the recoveries that nobody asked for, each soon after the one before.
	relapses    int
	lastRelapse time.Time
}

func newMachine(a *Actuator) *machine {
	m := &machine{actuator: a, mount: a.config.Mount, doing: Settled}
	m.position.mount = &m.mount
	m.lose("the mount has not been homed")
	if a.config.NeedsPerson {
		m.distrust, m.wantsHoming, m.status.NeedsPerson = "the mount's position was in doubt when the controller last ran", false, true
	}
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
	if m.mount.Homing == site.HomingNone && (first && !m.status.NeedsPerson || !m.position.counts) {
		m.distrust = ""
	}
	if first {
		m.position.expectAnything()
	}
	m.position.goal = m.position.last.Position // a count of zero may be a restart, even if that was the goal
	m.position.last.azimuth.turn = turnLost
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
		if m.mount.Homing == site.HomingNone && !m.position.counts && m.distrust != "" && !m.position.last.Locked {
			m.distrust = "" // it has got over its error
			m.status.Fixes++
		}
		m.fault, m.wantsHoming, m.relapses = "", m.distrust != "", 0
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
		if err := m.relapse("the device keeps restarting, which a weak power supply can cause"); err != nil {
			return err
		}
		return m.home(ctx)
	}
	return m.watch(ctx)
}

// relapse counts a recovery that nobody asked for, and raises a fault if there is no end to them.
func (m *machine) relapse(what string) error {
	const most, soon = 10, time.Minute
	if time.Since(m.lastRelapse) > soon {
		m.relapses = 0
	}
	if m.relapses, m.lastRelapse = m.relapses+1, time.Now(); m.relapses > most {
		return m.raise(what)
	}
	return nil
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
		if m.doing = Moving; !m.position.counts && err == nil {
			err = m.relapse("something keeps turning the mount")
		}
		return cmp.Or(m.rest(), err)
	case r.Position == before.Position && r.Position != m.position.shown:
		m.position.show(r) // it has crept, within its tolerance
		m.publish()
	}
	return nil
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
	case m.distrust != "" && m.wantsHoming && m.mount.Homing == site.HomingAuto:
		return m.distrust + "; it homes by itself, or after `controller resume` if it is stopped"
	case m.distrust != "" && m.doing != Homing:
		return m.distrust + "; " + homing
	}
	return m.position.turnProblem()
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
	doubted := m.distrust != "" && (m.fault != "" || m.mount.Homing == site.HomingNone) || m.position.offset != Point{}
	s.NeedsPerson = m.position.counts && m.mount.Homing != site.HomingManual && doubted || s.NeedsPerson && m.distrust != ""
	m.position.describe(s)
	m.actuator.publish(*s, adrift)
}
