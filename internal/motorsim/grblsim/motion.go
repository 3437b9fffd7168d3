package grblsim

import (
	"time"

	"example.com/heliostat.git/internal/motorsim"
)

const (
	queueSize = 15 // moves, the one under way included
	minFeed   = 1  // units a minute; anything slower is raised to this
)

// queuedMove is a move that has been accepted and has not ended.
type queuedMove struct {
	state  machineState // stateRun or stateJog
	target steps
	feed   float64
}

// plan makes the line in progress queue a move, as soon as there is room.
func (g *grbl) plan(state machineState, target vector, feed float64) {
	g.todo = append(g.todo, func() bool {
		if !g.settings.permits(target) {
			g.brake(stateHold, func() { g.raise(alarmSoftLimit) })
			return true
		}
		if len(g.queue) == g.dialect.queueSize {
			return false
		}
		g.planned = target
		g.queue = append(g.queue, queuedMove{state, target.toSteps(g.settings.perAxis(settingStepsPerUnit)), feed})
		if g.state == stateIdle {
			g.runQueue()
		}
		return true
	})
}

// whenDrained makes the line in progress call f once every queued move has ended.
func (g *grbl) whenDrained(f func()) {
	g.todo = append(g.todo, func() bool {
		if len(g.queue) > 0 {
			return false
		}
		f()
		return true
	})
}

// runQueue starts the first queued move that has any way to go, or goes idle.
func (g *grbl) runQueue() {
	for len(g.queue) > 0 && g.queue[0].target == g.motors.count {
		g.queue = g.queue[1:]
	}
	if len(g.queue) == 0 {
		g.state = stateIdle
		return
	}
	next := g.queue[0]
	g.state = next.state
	g.drive(next.target, next.feed, g.runQueue)
}

// drive moves the motors to target and calls then on arrival.
func (g *grbl) drive(target steps, feed float64, then func()) {
	g.atRest = then
	g.motors.start(target, max(feed, minFeed)/60, g.settings.motorLimits())
}

// brake enters state, slows to rest without losing a step, and calls then.
func (g *grbl) brake(state machineState, then func()) {
	g.state = state
	if !g.motors.moving() {
		then()
		return
	}
	g.braking = true
	g.atRest = then
	g.motors.brake()
}

func (g *grbl) hold() {
	if g.state == stateIdle || g.state == stateRun {
		g.brake(stateHold, func() {})
	} else if !g.dialect.holdIgnoresJog {
		g.cancelJog()
	}
}

func (g *grbl) resume() {
	g.lockedUp = false
	if g.state == stateHold && !g.braking {
		g.runQueue()
	}
}

// cancelJog brakes a jog. GRBL then pauses, with its state still Jog. It acts on a
// cancel from that pause only when it is idle, and waits for a rest that never comes.
func (g *grbl) cancelJog() {
	switch {
	case g.state != stateJog:
	case g.atWake != nil:
		g.lockedUp = true
	case g.dialect.locksUp:
		g.brake(stateJog, func() { g.sleep(g.pauseAfterCancel(), g.dropJogs) })
	default:
		g.brake(stateJog, g.dropJogs)
	}
}

// pauseAfterCancel is $1. With $1=255 a real board's pause is so short that a
// cancel seldom hits it. This one keeps the stock pause, so that tests do.
func (g *grbl) pauseAfterCancel() time.Duration {
	const never, stock = 255, 25 * time.Millisecond
	if delay := g.settings[settingIdleDelay]; delay != never {
		return motorsim.Seconds(delay / 1000)
	}
	return stock
}

func (g *grbl) dropJogs() {
	g.state = stateIdle
	g.queue = nil
	g.planned = g.position()
}
