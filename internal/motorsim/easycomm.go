package motorsim

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// EasyCommConfig describes an EasyComm rotator. The zero value is a SatNOGS
// rotator that stands at its home, (0, 0).
type EasyCommConfig struct {
	// Plain makes it EasyComm II, which ignores GS, GE and IP.
	Plain bool
	// LineEnd ends each reply; empty means "\n".
	LineEnd string
	// WholeDegrees rounds goals and reports. Reports keep their decimal: AZ12.0.
	WholeDegrees bool
	// PanOnly leaves out the elevation motor, and EL from the reports.
	PanOnly bool
	// Speed is that of each axis in degrees a second, not negative; 0 means 10.
	Speed float64
	// Shaft is where the axes are at first; nil means (0, 0).
	Shaft *[2]float64
	// Readout is the turn in which azimuth is reported.
	Readout Readout
	// BareQueryMoves makes a lone AZ or EL a silent move to (0, 0), as it is on
	// SatNOGS firmware. Otherwise each gets the position of its axis.
	BareQueryMoves bool
}

// NewEasyComm returns a rotator that runs SatNOGS firmware 2.2, with azimuth on
// X and elevation on Y.
//
// It knows AZ and EL with and without values, SA SE, PARK, RESET, VE, GS, GE,
// IP3 and IP4, and checks no goal. It homes at boot, and input waits meanwhile.
func NewEasyComm(config EasyCommConfig) Firmware {
	shaft := *cmp.Or(config.Shaft, new(bearing))
	return &easyComm{
		rotator: rotator{
			speed:        cmp.Or(config.Speed, 10),
			wholeDegrees: config.WholeDegrees,
			panOnly:      config.PanOnly,
			readout:      config.Readout,
			from:         shaft,
			goal:         shaft,
		},
		plain:          config.Plain,
		lineEnd:        cmp.Or(config.LineEnd, "\n"),
		bareQueryMoves: config.BareQueryMoves,
	}
}

var easyCommAxes = [...]string{"AZ", "EL"}

type easyComm struct {
	rotator
	plain, bareQueryMoves bool
	lineEnd               string

	input  inbox
	output []byte
	homing bool
	failed bool // homing did, and so goals are ignored
}

func (e *easyComm) Boot(now time.Duration) []byte {
	e.stop()
	e.now, e.input = now, inbox{}
	e.home()
	return nil
}

func (e *easyComm) Step(now time.Duration, input []byte) []byte {
	e.output = nil
	// Lines that waited for homing are served at the moment it ends.
	e.serveLines()
	for end, ok := e.Due(); e.homing && ok && end <= now; end, ok = e.Due() {
		e.now = end
		e.serveLines()
	}
	e.now = now
	for _, b := range input {
		e.input.put(b)
		e.serveLines()
	}
	return e.output
}

func (e *easyComm) impair(i impairment) {
	e.rotator.impair(i)
	e.failed = e.failed && i.homingFails
}

func (e *easyComm) home() {
	e.park()
	e.homing = true
}

// serveLines runs received lines until there are none, or homing makes them wait.
func (e *easyComm) serveLines() {
	for !e.homing || !e.Moving() {
		if e.homing {
			e.homing, e.failed = false, e.homingFails
		}
		words, ok := e.input.next()
		if !ok {
			return
		}
		if reply := e.execute(words); reply != "" {
			e.output = append(e.output, reply+e.lineEnd...)
		}
	}
}

// execute runs one line and returns its reply, if it has one.
func (e *easyComm) execute(words []string) string {
	switch command := strings.Join(words, " "); command {
	case "AZ EL":
	case "SA SE":
		e.stop()
	case "PARK":
		e.setGoals([]string{"AZ0", "EL0"})
	case "RESET":
		e.home()
	case "AZ":
		return e.bareQuery(0)
	case "EL":
		return e.bareQuery(1)
	case "VE":
		return "VESatNOGS-v2.2"
	case "GS", "GE", "IP3", "IP4":
		return e.register(command)
	default:
		e.setGoals(words)
		return ""
	}
	return strings.TrimSpace(e.report(0) + " " + e.report(1))
}

// setGoals heeds the words that are an axis and a number, such as AZ12.3.
func (e *easyComm) setGoals(words []string) {
	for _, word := range words {
		for axis, name := range easyCommAxes {
			number, named := strings.CutPrefix(word, name)
			if goal, rest, ok := cutNumber(number); named && ok && rest == "" && !e.failed {
				e.turn(axis, goal)
			}
		}
	}
}

func (e *easyComm) bareQuery(axis int) string {
	if e.bareQueryMoves {
		e.setGoals([]string{"AZ0", "EL0"})
		return ""
	}
	return e.report(axis)
}

// report returns the position of an axis, or nothing if it has no motor.
func (e *easyComm) report(axis int) string {
	if e.panOnly && axis == 1 {
		return ""
	}
	return fmt.Sprintf("%s%.1f", easyCommAxes[axis], e.reading(axis, 1))
}

// register answers the queries that EasyComm III adds.
func (e *easyComm) register(name string) string {
	switch {
	case e.plain:
		return ""
	case name == "IP3":
		return fmt.Sprintf("IP3,%.2f", e.reading(0, 2))
	case name == "IP4":
		return fmt.Sprintf("IP4,%.2f", e.reading(1, 2))
	case name == "GE" && e.failed:
		return "GE4" // homing error
	case name == "GE":
		return "GE1" // no error
	case e.failed:
		return "GS8" // error
	case e.Moving():
		return "GS4" // pointing
	}
	return "GS1" // idle
}
