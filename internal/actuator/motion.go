package actuator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// stallTime is how long a mount may make no progress.
	stallTime = 4 * time.Second
	// resendTime is how long a mount may sit at the start before the command is taken for lost.
	resendTime = time.Second
	// brakingTime is how long a mount may take to come to rest.
	brakingTime = 10 * time.Second
)

// move takes the panel to a pose within the limits.
func (m *machine) move(ctx context.Context, to geometry.Pose) error {
	if m.distrust != "" {
		return m.status.WhyUnknown()
	}
	m.fault, m.doing = "", Moving
	m.status.Moves++
	for _, leg := range m.position.route(to) {
		if err := m.travel(ctx, leg); err != nil {
			return m.abandon(err)
		}
	}
	m.doing = Settled
	m.publish()
	return nil
}

// abandon brings the mount to rest after a motion that ended with err.
func (m *machine) abandon(err error) error {
	if linkLost(err) {
		return err
	}
	if restErr := m.rest(); linkLost(restErr) {
		return restErr
	}
	return err
}

// travel makes one straight move. It is done when the device has taken the
// command, is still, and reports the goal.
func (m *machine) travel(ctx context.Context, goal Point) error {
	p := &m.position
	start, duration := p.last, p.depart(goal)
	m.publish()
	var (
		still    stillness
		progress = newProgress(start, goal)
		deadline = time.Now().Add(time.Minute + 20*duration)
		sent     time.Time
		sends    int
		taken    bool
	)
	// doubtful reports whether the command may have been lost. One for a goal that
	// a coarse device cannot tell from the start gets just one more try.
	doubtful := func(r Report) bool {
		return !taken || !progress.made && (!p.near(r.Position, goal) || sends < 2 && p.angles(r.Position).Distance(p.angles(goal)) > m.mount.Tolerance+0.05)
	}
	onPath := func(from, at Point) bool { return p.within(p.path(from), at) }
	atGoal := func(_, at Point) bool { return p.near(at, goal) }
	for r := start; ; {
		if sends == 0 || doubtful(r) && r.Activity != Busy && time.Since(sent) > p.traits.stretch(resendTime, 2) {
			progress.excuse(2 * p.traits.Lag)
			err := m.device.Move(ctx, goal, p.speed(goal))
			if err != nil && !errors.Is(err, wire.ErrNoReply) {
				return m.classify(ctx, err)
			}
			sent, sends, taken, still = time.Now(), sends+1, err == nil, stillness{}
		}
		var expected bool
		var err error
		if r, expected, err = m.read(ctx, p.expects); err != nil {
			return err
		}
		if !expected && p.changeTurn(start, onPath) {
			return m.travel(ctx, goal)
		}
		if !expected {
			return m.mishap("the mount left the path to its goal", r, goal)
		}
		p.show(r)
		m.publish()

		progress.add(p, r)
		stalled := time.Since(progress.last) > p.patience()
		switch {
		case still.add(p, r) && !doubtful(r) && p.near(r.Position, goal):
			r.azimuth.turn = turnFollowed
			p.settle(r)
			return nil
		case stalled && p.changeTurn(start, atGoal):
			return m.travel(ctx, goal)
		case stalled:
			return m.mishap("the mount makes no progress", r, goal)
		case time.Now().After(deadline):
			return m.mishap("the mount is far slower than speed_deg_s", r, goal)
		}
		if err := wire.Sleep(ctx, p.traits.PollInterval); err != nil {
			return err
		}
	}
}

// mishap raises the fault of a move that went wrong.
func (m *machine) mishap(what string, r Report, goal Point) error {
	p := &m.position
	what = fmt.Sprintf("%s: it reports %v, not %v", what, p.angles(r.Position), p.angles(goal))
	switch {
	case p.counts:
	case r.azimuth.turn == turnGuessed && r.azimuth.angle != r.azimuth.reading:
		what += fmt.Sprintf(" (if it does stand at azimuth %g, turn it back to within the limits)", r.azimuth.reading)
	case m.mount.Limits.Tilt.Span() == 0 && p.near(r.Position, Point{goal[0], r.Position[1]}):
		what += " (if it has no tilt motor, set tilt_axis.motor to false)"
	case p.angles(r.Position).Distance(p.angles(goal)) < 5:
		what += " (if it cannot point finer, raise tolerance_deg)"
	}
	m.loseCount(what)
	p.expectAnything()
	return m.raise(what)
}

// rest halts the mount, again and again, until it is still. Nothing interrupts that.
func (m *machine) rest() error {
	ctx, p := context.Background(), &m.position
	m.halting = true
	defer func() { m.halting = false }()
	var still stillness
	deadline := time.Now().Add(p.traits.stretch(brakingTime, 8))
	for ; time.Now().Before(deadline); time.Sleep(p.traits.PollInterval) {
		// On a slow device, a halt that nothing calls for only puts off the next look.
		if !p.traits.Slow() || still.inDoubt() {
			if err := m.halt(ctx); linkLost(err) {
				return err
			}
		}
		r, expected, err := m.read(ctx, p.expects)
		if linkLost(err) {
			return err
		}
		if err != nil { // an upset, which classify has dealt with
			still = stillness{}
			continue
		}
		if !expected {
			m.loseCount("the mount has moved without being told to")
			p.expectAnything()
			if m.status.Fixes++; m.doing == Settled {
				m.doing = Moving
			}
		}
		if still.add(p, r) {
			p.settle(r)
			m.doing = Settled
			m.publish()
			return nil
		}
		if m.doing == Moving {
			p.show(r)
		}
		m.publish()
	}
	// The next poll will find it moving, and halt it again.
	m.doing = Settled
	m.loseCount("the mount does not come to rest")
	p.settle(p.last)
	return m.raise("the mount does not come to rest, so cut its power if it is turning")
}

func (m *machine) halt(ctx context.Context) error {
	if err := m.device.Halt(ctx); err != nil && !errors.Is(err, wire.ErrNoReply) {
		return m.classify(ctx, err)
	}
	return nil
}

// home has the device find its position.
func (m *machine) home(ctx context.Context) error {
	const unfinished = "homing did not finish"
	m.loseCount(unfinished)
	if m.distrust != "" {
		m.distrust = unfinished
	}
	m.fault, m.wantsHoming, m.doing = "", false, Homing
	m.publish()
	if counter, ok := m.device.(Counter); ok {
		if err := counter.Home(ctx); err != nil {
			if upset, ok := errors.AsType[*Upset](err); ok {
				err = &Upset{Cause: "homing failed: " + upset.Cause}
			}
			return m.abandon(m.classify(ctx, err))
		}
	}
	return m.found(ctx, func(Report) { m.position.offset = Point{} })
}

// declare takes a person's word for the pose.
func (m *machine) declare(ctx context.Context, at geometry.Pose) error {
	counter, ok := m.device.(Counter)
	if !ok {
		return fmt.Errorf("%w: this device measures its own position, so set the axes' zero in the site file instead", errors.ErrUnsupported)
	}
	m.fault = ""
	m.loseCount("the pose that was given could not be applied")
	m.wantsHoming = false
	if err := counter.Unlock(ctx); err != nil {
		return m.classify(ctx, err)
	}
	return m.found(ctx, func(r Report) { m.position.declare(r, at) })
}

// found trusts the position at which the device now rests.
func (m *machine) found(ctx context.Context, anchor func(Report)) error {
	p := &m.position
	p.expectAnything()
	for still, deadline := (stillness{}), time.Now().Add(p.traits.stretch(brakingTime, 2)); ; {
		r, _, err := m.read(ctx, func(r Report) bool { return !r.Locked })
		if err == nil && (r.Locked || time.Now().After(deadline)) {
			err = m.raise("the device did not come ready")
		}
		if err == nil && still.add(p, r) {
			anchor(r)
			p.lash = Point{}
			p.shown, p.rested = r.Position, r.Position
			p.settle(r)
			m.distrust, m.doing = "", Settled
			m.status.Fixes++
			m.publish()
			return nil
		}
		if err == nil {
			err = wire.Sleep(ctx, p.traits.PollInterval)
		}
		if err != nil {
			return m.abandon(err)
		}
	}
}
