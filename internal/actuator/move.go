package actuator

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// stallTime is how long a mount may make no progress.
	stallTime = 4 * time.Second
	// resendTime is how long a mount may sit at the start before the command is taken for lost.
	resendTime = time.Second
)

// move takes the panel to a pose within the limits.
func (m *machine) move(ctx context.Context, to geometry.Pose) error {
	if !m.trusted() {
		return m.status.WhyUnknown()
	}
	m.fault = nil
	m.doing = Moving
	m.status.Moves++
	for _, leg := range m.position.route(to) {
		if err := m.travel(ctx, leg); err != nil {
			return m.abandon(err)
		}
	}
	m.enter(Settled)
	return nil
}

// travel makes one straight move. It is done when the device has taken the
// command, is still, and reports the goal.
func (m *machine) travel(ctx context.Context, goal Point) error {
	p := &m.position
	start := p.last
	duration := p.depart(goal)
	m.publish()
	var (
		still    stillness
		progress = newProgress(start, goal)
		deadline = time.Now().Add(time.Minute + 20*duration)
		sent     time.Time
		sends    int
		taken    bool
	)
	// mayBeLost reports whether the command may have been lost.
	mayBeLost := func() bool {
		at := p.last.Position
		// A goal that a coarse device cannot tell from the start gets just one more try.
		oneMoreTry := sends < 2 && p.distance(at, goal) > m.mount.Tolerance+0.05
		shouldMove := !p.near(at, goal) || oneMoreTry
		return !taken || shouldMove && !progress.made
	}
	onPath := func(from, at Point) bool { return p.within(p.path(from), at) }
	atGoal := func(_, at Point) bool { return p.near(at, goal) }
	for {
		idleTooLong := p.last.Activity != Busy && time.Since(sent) > p.traits.stretch(resendTime, 2)
		if sends == 0 || idleTooLong && mayBeLost() {
			progress.excuse(2 * p.traits.Lag)
			err := m.device.Move(ctx, goal, p.speed(goal))
			if wire.Failed(err) {
				return m.classify(ctx, err)
			}
			sent = time.Now()
			sends++
			taken = err == nil
			still = stillness{}
		}
		r, expected, err := m.read(ctx, p.expects, askAgain)
		switch {
		case err != nil:
			return err
		case !expected && p.changeTurn(start, onPath):
			return m.travel(ctx, goal)
		case !expected:
			return m.failMove(offPath, r)
		}
		p.show(r)
		m.publish()

		progress.add(p, r)
		stuck := time.Since(progress.last) > p.patience()
		switch {
		case still.add(p, r) && !mayBeLost() && p.near(r.Position, goal):
			r.azimuth.turn = turnFollowed
			p.settle(r)
			return nil
		case stuck && p.changeTurn(start, atGoal):
			return m.travel(ctx, goal)
		case stuck:
			return m.failMove(stalled, r)
		case time.Now().After(deadline):
			return m.failMove(tooSlow, r)
		}
		if err := wire.Sleep(ctx, p.traits.PollInterval); err != nil {
			return err
		}
	}
}

// failMove raises the fault of a move that went wrong.
func (m *machine) failMove(why cause, r Report) error {
	fault := m.position.explain(why, r)
	m.loseCount(fault)
	m.position.expectAnything()
	return m.raise(fault)
}
