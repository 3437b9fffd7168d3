// Package grblsim simulates a stepper mount whose board runs GRBL or one of its forks.
package grblsim

import (
	"fmt"
	"time"
)

// machineState is the state of the machine, spelled as in a status report.
type machineState string

const (
	stateIdle  machineState = "Idle"
	stateRun   machineState = "Run"
	stateJog   machineState = "Jog"
	stateHold  machineState = "Hold"
	stateHome  machineState = "Home"
	stateAlarm machineState = "Alarm"

	// These two are never reported, since the board is silent in them.
	stateAlarming machineState = "alarming" // deaf, just after an ALARM line
	stateCritical machineState = "critical" // heeds nothing but a reset
)

// Codes of ALARM lines.
const (
	alarmHardLimit     = 1
	alarmSoftLimit     = 2
	alarmResetInMotion = 3
	alarmHomingReset   = 6
	alarmHomingPullOff = 8
	alarmHomingSearch  = 9
)

// alarmPause is how long GRBL sleeps to let an ALARM line leave the wire.
const alarmPause = 500 * time.Millisecond

// Real-time commands, which act on arrival and are no part of a line.
const (
	byteReset     = 0x18
	byteStatus    = '?'
	byteHold      = '!'
	byteResume    = '~'
	byteJogCancel = 0x85
)

type grbl struct {
	dialect  *dialectTraits
	settings settingTable
	offset   vector // of the work coordinates; stored, like the settings
	motors   stepper
	state    machineState
	output   []byte
	volatile
}

// volatile is what a soft reset clears.
type volatile struct {
	input      lineBuffer
	todo       []func() bool // the rest of the line in progress; false means "try later"
	unanswered bool          // that line is owed an ok
	lastError  statusCode    // since the last empty line

	modes   gcodeModes
	planned vector // where the last queued move ends
	queue   []queuedMove
	braking bool
	// lockedUp says that the board serves no lines, although it reports Idle.
	lockedUp bool

	atRest   func() // runs when the move under way ends
	atSwitch func() // if set, runs in place of the hard limits
	atWake   func() // if set, runs at wake, and lines wait until then
	wake     time.Duration

	statusAsked       bool // a ? came during homing
	untilWCO, untilOv int  // reports to go before each of these fields
}

func (g *grbl) Boot(now time.Duration) []byte {
	g.motors = stepper{mechanism: g.motors.mechanism, now: now}
	g.unanswered = false
	g.print(g.dialect.atPowerUp...)
	if g.settings.on(settingHoming) {
		g.restart(stateAlarm)
	} else {
		g.restart(stateIdle)
	}
	return g.flush()
}

// Step lets the real-time commands of a burst overtake its lines, as they do on
// a chip that takes longer to parse a line than to receive the next byte.
func (g *grbl) Step(now time.Duration, input []byte) []byte {
	for g.nextEvent(now) {
		g.serveLines()
	}
	for _, b := range input {
		g.receive(b)
	}
	g.serveLines()
	g.input.dropExcess(g.dialect.bufferSize)
	return g.flush()
}

func (g *grbl) Due() (time.Duration, bool) {
	if g.motors.moving() {
		return g.motors.due()
	}
	return g.wake, g.atWake != nil
}

func (g *grbl) Shaft() (x, y float64) {
	m := &g.motors.mechanism
	shaft := m.shaft.toUnits(m.gearing)
	return shaft[0], shaft[1]
}

func (g *grbl) Moving() bool { return g.motors.moving() }

// nextEvent advances to the first event up to now and handles it, or advances
// to now and reports false.
func (g *grbl) nextEvent(now time.Duration) bool {
	if wake := g.atWake; wake != nil && g.wake <= now {
		g.motors.advance(g.wake)
		g.atWake = nil
		wake()
		return true
	}
	switch g.motors.advance(now) {
	case timeReached:
		return false
	case cameToRest:
		g.braking = false
		g.atRest()
	case switchChanged:
		g.checkSwitches()
	}
	return true
}

// checkSwitches acts on an end switch that has changed during a move.
func (g *grbl) checkSwitches() {
	switch {
	case g.atSwitch != nil:
		g.atSwitch()
	case g.settings.on(settingHardLimits):
		g.raise(alarmHardLimit)
	}
}

// sleep calls then after a pause. The motors must be at rest.
func (g *grbl) sleep(pause time.Duration, then func()) {
	g.wake = g.motors.now + pause
	g.atWake = then
}

func (g *grbl) receive(b byte) {
	switch {
	case g.state == stateAlarming:
	case b == byteReset:
		g.reset()
	case g.state == stateCritical:
	case b == byteStatus && g.state == stateHome && !g.dialect.reportsWhileHoming:
		g.statusAsked = true
	case b == byteStatus:
		g.reportStatus()
	case b == byteHold:
		g.hold()
	case b == byteResume:
		g.resume()
	case b == byteJogCancel:
		g.cancelJog()
		if g.dialect.cancelDropsInput {
			g.input = lineBuffer{}
		}
	case b < 0x80:
		g.input.put(b)
	}
}

// serveLines runs received lines until there are none, or one has to wait.
func (g *grbl) serveLines() {
	for !g.suspended() {
		switch {
		case len(g.todo) > 0:
			if !g.todo[0]() {
				return
			}
			g.todo = g.todo[1:]
		case g.unanswered:
			g.unanswered = false
			g.print("ok")
		default:
			line, ok := g.input.next()
			if !ok {
				return
			}
			if status := g.execute(line); status == statusOK {
				g.unanswered = true
			} else {
				g.lastError = status
				g.print(fmt.Sprint("error:", status))
			}
		}
	}
}

func (g *grbl) suspended() bool {
	return g.braking || g.lockedUp || g.atWake != nil ||
		g.state == stateHold || g.state == stateHome || g.state == stateCritical
}

func (g *grbl) execute(line string) statusCode {
	switch {
	case len(line) > maxLineLength:
		return statusLineTooLong
	case line == "":
		g.lastError = statusOK
		return statusOK
	case line[0] == '$':
		return g.systemCommand(line[1:])
	case g.state == stateAlarm || g.state == stateJog:
		return statusLocked
	case g.dialect.stickyErrors && g.lastError != statusOK:
		return g.lastError
	}
	return g.gcode(line)
}

func (g *grbl) reset() {
	switch {
	case g.state == stateHome:
		g.raise(alarmHomingReset)
	case g.motors.moving() || g.state == stateJog:
		g.raise(alarmResetInMotion)
	case g.state == stateAlarm || g.state == stateCritical:
		g.restart(stateAlarm)
	default:
		g.restart(stateIdle)
	}
}

// raise stops the motors dead and announces an alarm. After a limit alarm the
// board waits to be reset; after any other it resets itself.
func (g *grbl) raise(alarm int) {
	g.motors.halt()
	g.state = stateAlarming
	g.print(fmt.Sprint("ALARM:", alarm))
	g.sleep(alarmPause, func() {
		if alarm != alarmHardLimit && alarm != alarmSoftLimit {
			g.restart(stateAlarm)
			return
		}
		g.state = stateCritical
		g.print("[MSG:Reset to continue]")
	})
}

// restart forgets all but the position and what is stored. A line that it cuts
// short is answered as if it had succeeded.
func (g *grbl) restart(state machineState) {
	if g.unanswered {
		g.print("ok")
	}
	g.state = state
	g.volatile = volatile{planned: g.position()}
	g.print("", g.dialect.banner)
	if state == stateAlarm {
		g.print("[MSG:'$H'|'$X' to unlock]")
	}
}

// position returns the machine position that the step counter stands for.
func (g *grbl) position() vector {
	return g.motors.count.toUnits(g.settings.perAxis(settingStepsPerUnit))
}

func (g *grbl) print(lines ...string) {
	for _, line := range lines {
		g.output = append(append(g.output, line...), "\r\n"...)
	}
}

func (g *grbl) flush() []byte {
	output := g.output
	g.output = nil
	return output
}
