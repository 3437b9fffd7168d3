package actuator

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

// home has the device find its position. A counted one is untrusted from the
// start, and stays so if a Stop or anything else ends homing early.
func (m *machine) home(ctx context.Context) error {
	m.loseCount(homingUnfinished)
	if !m.trusted() {
		m.trust = trust{homingOnAsk, homingUnfinished}
	}
	m.fault = nil
	m.enter(Homing)
	if counter, ok := m.device.(Counter); ok {
		err := counter.Home(ctx)
		if is[Alarm](err) || is[Restart](err) {
			err = Alarm("homing failed: " + err.Error())
		}
		if err != nil {
			return m.abandon(m.classify(ctx, err))
		}
	}
	return m.fix(ctx, func(Report) { m.position.offset = Point{} })
}

// declare takes a person's word for the pose.
func (m *machine) declare(ctx context.Context, at geometry.Pose) error {
	counter, ok := m.device.(Counter)
	if !ok {
		return errMeasures
	}
	m.fault = nil
	m.lose(poseNotApplied)
	m.trust.state = homingOnAsk
	if err := counter.Unlock(ctx); err != nil {
		return m.classify(ctx, err)
	}
	return m.fix(ctx, func(r Report) { m.position.declare(r, at) })
}

// fix trusts the position at which the device comes to rest, once setZero has tied that to the pose.
func (m *machine) fix(ctx context.Context, setZero func(Report)) error {
	r, err := m.awaitReady(ctx)
	if err != nil {
		return m.abandon(err)
	}
	setZero(r)
	m.position.startOver(r)
	m.trust = trust{state: trusted}
	m.status.Fixes++
	m.enter(Settled)
	return nil
}

// awaitReady returns the report of a device that is unlocked and still.
func (m *machine) awaitReady(ctx context.Context) (Report, error) {
	p := &m.position
	p.expectAnything()
	var still stillness
	deadline := time.Now().Add(p.traits.stretch(brakingTime, 2))
	for {
		r, _, err := m.read(ctx, func(r Report) bool { return !r.Locked }, askAgain)
		switch {
		case err != nil:
			return r, err
		case r.Locked || time.Now().After(deadline):
			return r, m.raise(notReady)
		case still.add(p, r):
			return r, nil
		}
		if err := wire.Sleep(ctx, p.traits.PollInterval); err != nil {
			return r, err
		}
	}
}
