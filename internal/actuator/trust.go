package actuator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/wire"
)

// longestSilence is how long a mount counts as settled with no report to bear that out.
const longestSilence = 7 * time.Second

// read polls until it has a report that it believes. A report that is not as
// expected may be corrupt, so it takes several of those in a row.
func (m *machine) read(ctx context.Context, asExpected func(Report) bool) (r Report, expected bool, err error) {
	const mostMisses, mostSurprises = 4, 3
	if m.status.State == Settled {
		var cancel context.CancelFunc
		// The last poll, one that was cut short and a halt may come before this one.
		deadline := m.position.last.At.Add(m.position.traits.stretch(longestSilence, 5))
		ctx, cancel = context.WithDeadlineCause(ctx, deadline, linkError{wire.ErrNoReply})
		defer cancel()
	}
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
		r = m.position.unwind(r)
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
		return &Upset{Cause: "the device is locked by an alarm or a restart", Reboot: m.position.counts}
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
	case isUpset && (upset.Reboot || !m.everOnline && m.position.counts): // an alarm from before our time is old news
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

// loseCount stops trusting a position that is counted. One that is measured is none the worse.
func (m *machine) loseCount(why string) {
	if m.position.counts {
		m.lose(why)
	}
}

// lose stops trusting the position.
func (m *machine) lose(why string) {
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
