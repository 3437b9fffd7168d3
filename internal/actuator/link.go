package actuator

import (
	"context"
	"errors"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// linkError marks an error after which the connection is of no use.
type linkError struct{ error }

func (e linkError) Unwrap() []error { return []error{ErrOffline, e.error} }

func linkLost(err error) bool { return errors.Is(err, ErrOffline) }

// Run drives the mount until ctx ends, and halts it before it returns. A device
// that is missing or lost is tried again and again.
func (a *Actuator) Run(ctx context.Context) {
	m := newMachine(a)
	defer m.goOffline(string(shuttingDown))
	wire.Redial(ctx, func() error {
		line, err := a.config.Open(ctx)
		if err != nil {
			return err
		}
		defer line.Close()
		// Silence is no reason to open the port again, which would restart an Arduino.
		for {
			err := m.serve(ctx, line, a.config.Driver)
			if !wire.Silent(err) || ctx.Err() != nil {
				return err
			}
			m.goOffline(wire.Problem(err))
			if wire.Sleep(ctx, idleInterval) != nil {
				return err
			}
		}
	}, m.goOffline)
}

// serve halts whatever is on the line, greets it, and works with it until it fails or ctx ends.
func (m *machine) serve(ctx context.Context, line *wire.Line, driver Driver) error {
	if err := line.Send(ctx, driver.Stop); err != nil {
		return err
	}
	device, err := driver.Connect(ctx, line)
	if err != nil {
		return err
	}
	err = m.goOnline(device)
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

// goOnline brings a new connection to rest, and decides whether to believe it.
func (m *machine) goOnline(device Device) error {
	p := &m.position
	m.device = device
	p.traits = device.Traits()
	_, p.counts = device.(Counter)
	if p.traits.PanOnly && m.mount.Limits.Tilt.Span() > 0 {
		return linkError{ErrNoTilt}
	}
	first := !m.link.established()
	cleanStart := first && !m.status.NeedsPerson
	if m.mount.Homing == site.HomingNone && (cleanStart || !p.counts) {
		m.trust = trust{state: trusted}
	}
	if first {
		p.expectAnything()
	}
	p.goal = p.last.Position // a count of zero may be a restart, even if that was the goal
	p.last.azimuth.turn = turnLost
	if err := m.rest(); linkLost(err) {
		return err
	}
	if !first {
		m.status.Reconnects++
	}
	m.link = link{state: online}
	m.status.Fixes++
	m.publish()
	return nil
}

func (m *machine) goOffline(why string) {
	next := unreachable
	if m.link.established() {
		next = lost
	}
	m.link = link{next, cause(why)}
	m.device = nil
	m.publish()
}
