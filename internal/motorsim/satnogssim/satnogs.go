// Package satnogssim simulates a SatNOGS rotator, which speaks EasyComm.
package satnogssim

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
)

// Config describes an EasyComm rotator. The zero value is a SatNOGS
// rotator that stands at its home, (0, 0).
type Config struct {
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
	Readout rotator.Readout
	// BareQueryMoves makes a lone AZ or EL a silent move to (0, 0), as it is on
	// SatNOGS firmware. Otherwise each gets the position of its axis.
	BareQueryMoves bool
}

// New returns a rotator that runs SatNOGS firmware 2.2, with azimuth on
// X and elevation on Y.
//
// It knows AZ and EL with and without values, SA SE, PARK, RESET, VE, GS, GE,
// IP3 and IP4, and checks no goal. It homes at boot, and input waits meanwhile.
func New(config Config) motorsim.Firmware {
	config.LineEnd = cmp.Or(config.LineEnd, "\n")
	return &satNOGS{
		Rotator: rotator.New(rotator.Config{
			Speed:        cmp.Or(config.Speed, 10),
			WholeDegrees: config.WholeDegrees,
			PanOnly:      config.PanOnly,
			Readout:      config.Readout,
			Shaft:        *cmp.Or(config.Shaft, new(rotator.Bearing)),
		}),
		config: config,
	}
}

var axisNames = [...]string{"AZ", "EL"}

type satNOGS struct {
	rotator.Rotator
	config Config

	input  rotator.Inbox
	output []byte
	homing bool
	failed bool // homing did, and so goals are ignored
}

func (s *satNOGS) Boot(now time.Duration) []byte {
	s.Stop()
	s.Now = now
	s.input = rotator.Inbox{}
	s.home()
	return nil
}

func (s *satNOGS) Step(now time.Duration, input []byte) []byte {
	s.output = nil
	// Lines that waited for homing are served at the moment it ends.
	s.serveLines()
	for end, ok := s.Due(); s.homing && ok && end <= now; end, ok = s.Due() {
		s.Now = end
		s.serveLines()
	}
	s.Now = now
	for _, b := range input {
		s.input.Put(b)
		s.serveLines()
	}
	return s.output
}

func (s *satNOGS) Impair(i motorsim.Impairment) {
	s.Rotator.Impair(i)
	s.failed = s.failed && i.HomingFails
}

func (s *satNOGS) home() {
	s.Park()
	s.homing = true
}

// serveLines runs received lines until there are none, or homing makes them wait.
func (s *satNOGS) serveLines() {
	for !s.homing || !s.Moving() {
		if s.homing {
			s.homing = false
			s.failed = s.HomingFails
		}
		words, ok := s.input.Next()
		if !ok {
			return
		}
		if reply := s.execute(words); reply != "" {
			s.output = append(s.output, reply+s.config.LineEnd...)
		}
	}
}

// execute runs one line and returns its reply, if it has one.
func (s *satNOGS) execute(words []string) string {
	switch command := strings.Join(words, " "); command {
	case "AZ EL":
	case "SA SE":
		s.Stop()
	case "PARK":
		s.setGoals([]string{"AZ0", "EL0"})
	case "RESET":
		s.home()
	case "AZ":
		return s.bareQuery(0)
	case "EL":
		return s.bareQuery(1)
	case "VE":
		return "VESatNOGS-v2.2"
	case "GS", "GE", "IP3", "IP4":
		return s.register(command)
	default:
		s.setGoals(words)
		return ""
	}
	return strings.TrimSpace(s.report(0) + " " + s.report(1))
}

// setGoals heeds the words that are an axis and a number, such as AZ12.3.
func (s *satNOGS) setGoals(words []string) {
	for _, word := range words {
		for axis, name := range axisNames {
			number, named := strings.CutPrefix(word, name)
			if goal, rest, ok := motorsim.CutNumber(number); named && ok && rest == "" && !s.failed {
				s.Turn(axis, goal)
			}
		}
	}
}

func (s *satNOGS) bareQuery(axis int) string {
	if s.config.BareQueryMoves {
		s.setGoals([]string{"AZ0", "EL0"})
		return ""
	}
	return s.report(axis)
}

// report returns the position of an axis, or nothing if it has no motor.
func (s *satNOGS) report(axis int) string {
	if s.config.PanOnly && axis == 1 {
		return ""
	}
	return fmt.Sprintf("%s%.1f", axisNames[axis], s.Reading(axis, 1))
}

// register answers the queries that EasyComm III adds.
func (s *satNOGS) register(name string) string {
	switch {
	case s.config.Plain:
		return ""
	case name == "IP3":
		return fmt.Sprintf("IP3,%.2f", s.Reading(0, 2))
	case name == "IP4":
		return fmt.Sprintf("IP4,%.2f", s.Reading(1, 2))
	case name == "GE" && s.failed:
		return "GE4" // homing error
	case name == "GE":
		return "GE1" // no error
	case s.failed:
		return "GS8" // error
	case s.Moving():
		return "GS4" // pointing
	}
	return "GS1" // idle
}
