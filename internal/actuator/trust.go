package actuator

import (
	"context"
	"errors"
	"time"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// longestSilence is how long a mount counts as settled with no report to bear that out.
const longestSilence = 7 * time.Second

// retry is what follows a poll that got no answer.
type retry int

const (
	askAgain  retry = iota
	haltAgain       // the halt may have been lost too
)

// read polls until it has a report that it believes, and says whether that was as
// expected. One that is not may be corrupt, so it takes several of those in a row.
func (m *machine) read(ctx context.Context, expected func(Report) bool, onMiss retry) (r Report, ok bool, err error) {
	const mostMisses, mostSurprises = 4, 3
	p := &m.position
	if m.status.State == Settled {
		var cancel context.CancelFunc
		// The last poll, one that was cut short and a halt may come before this one.
		deadline := p.last.At.Add(p.traits.stretch(longestSilence, 5))
		ctx, cancel = context.WithDeadlineCause(ctx, deadline, linkError{wire.ErrNoReply})
		defer cancel()
	}
	for misses, surprises := 0, 0; surprises < mostSurprises; {
		r, err = m.device.Poll(ctx)
		if wire.Silent(err) && misses < mostMisses-1 {
			misses++
			if onMiss == haltAgain {
				_ = m.device.Halt(ctx) // if the line is dead, the next poll says so
			}
			continue
		}
		if err != nil {
			return r, false, m.classify(ctx, err)
		}
		p.traits = m.device.Traits()
		r = p.unwind(r)
		if m.missedEvent(r) == nil && expected(r) {
			p.last = r
			return r, true, nil
		}
		surprises++
	}
	if event := m.missedEvent(r); event != nil {
		err = m.classify(ctx, event)
	}
	p.last = r
	return r, false, err
}

// missedEvent returns the Alarm or Restart that a report gives away, when word of it was lost.
func (m *machine) missedEvent(r Report) error {
	switch {
	case !m.trusted():
	case r.Locked && m.position.counts:
		return Restart(lockedUp)
	case r.Locked:
		return Alarm(lockedUp)
	case m.position.zeroed(r):
		return Restart(jumpedToZero)
	}
	return nil
}

// is reports whether err is an E.
func is[E error](err error) bool { return errors.As(err, new(E)) }

// classify draws the consequences of a driver's error, and returns it as one of
// this package's.
func (m *machine) classify(ctx context.Context, err error) error {
	fromBeforeOurTime := !m.link.established() && m.position.counts
	switch {
	case is[Restart](err), is[Alarm](err) && fromBeforeOurTime:
		m.lose(err)
		m.publish()
		return m.status.WhyUnknown()
	case is[Alarm](err):
		m.lose(err)
		return m.raise(err)
	case is[Refusal](err):
		return m.raise(err)
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return linkError{err}
}

// loseCount stops trusting a position that is counted. One that is measured is none the worse.
func (m *machine) loseCount(why error) {
	if m.position.counts {
		m.lose(why)
	}
}

// lose stops trusting the position.
func (m *machine) lose(why error) {
	if m.trusted() { // a later cause must not win failed homing another try
		m.trust = trust{homingDue, why}
	}
	m.position.expectAnything()
}

func (m *machine) homesItself() bool {
	return m.trust.state == homingDue && m.mount.Homing == site.HomingAuto
}

// needsPerson returns the next Status.NeedsPerson.
func (m *machine) needsPerson() bool {
	resumesUnasked := m.position.counts && m.mount.Homing != site.HomingManual
	declared := m.position.offset != Point{}
	if m.trusted() {
		return resumesUnasked && declared
	}
	beyondHoming := m.fault != nil || m.mount.Homing == site.HomingNone
	return m.status.NeedsPerson || resumesUnasked && (declared || beyondHoming)
}
