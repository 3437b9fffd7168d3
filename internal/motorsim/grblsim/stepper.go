package grblsim

import (
	"math"
	"time"

	"example.com/heliostat.git/internal/motorsim"
)

// stepper generates the step pulses of one straight move at a time. It counts
// the pulses it sends, which is all that a board knows of its position.
type stepper struct {
	mechanism mechanism
	now       time.Duration
	count     steps
	move      *move // nil at rest
}

// move is a straight line under way.
type move struct {
	from, to steps
	length   float64
	start    time.Duration // time 0 of the ramp
	ramp     ramp
	parked   axisSet // axes that get no more pulses
	braked   bool
}

func (m *move) end() time.Duration {
	return m.start + motorsim.Seconds(m.ramp.duration())
}

// motorLimits are what a board has been told about its motors, in units and seconds.
type motorLimits struct {
	stepsPerUnit, speed, accel vector
}

// motionEvent says why [stepper.advance] returned.
type motionEvent int

const (
	timeReached motionEvent = iota
	cameToRest
	switchChanged
)

// start sets off from rest toward a target other than the present count. The
// speed is along the path, and is lowered until every axis is within its limits.
func (s *stepper) start(to steps, speed float64, limits motorLimits) {
	var span vector
	length, accel := 0.0, math.Inf(1)
	for i := range span {
		span[i] = math.Abs(float64(to[i]-s.count[i])) / limits.stepsPerUnit[i]
		length = math.Hypot(length, span[i])
	}
	for i := range span {
		speed = min(speed, limits.speed[i]*length/span[i])
		accel = min(accel, limits.accel[i]*length/span[i])
	}
	s.move = &move{from: s.count, to: to, length: length, start: s.now, ramp: newRamp(length, speed, accel)}
}

// brake slows the move under way to rest, on its path.
func (s *stepper) brake() {
	m := s.move
	m.ramp = m.ramp.brake((s.now - m.start).Seconds())
	m.start = s.now
	m.braked = true
}

// halt stops the pulses at once.
func (s *stepper) halt() { s.move = nil }

func (s *stepper) moving() bool { return s.move != nil }

// due returns when the move under way ends, if it does.
func (s *stepper) due() (time.Duration, bool) {
	if s.mechanism.Stalled {
		return s.now, s.move.braked
	}
	return s.move.end(), true
}

// speed returns the speed along the path, in units a second.
func (s *stepper) speed() float64 {
	if s.move == nil {
		return 0
	}
	_, speed := s.move.ramp.at((s.now - s.move.start).Seconds())
	return speed
}

// advance runs until the given time, or until an event before it.
func (s *stepper) advance(until time.Duration) motionEvent {
	switch {
	case s.move == nil:
		s.now = until
		return timeReached
	case s.mechanism.Stalled && s.move.braked:
		s.halt()
		return cameToRest
	case s.mechanism.Stalled: // the move is put off for as long as the stall lasts
		s.move.start += until - s.now
		s.now = until
		return timeReached
	}
	end, ends := s.move.end(), s.mechanism.ends()
	next := s.at(min(until, end))
	if next.mechanism.ends() == ends {
		*s = next
		if s.now < end {
			return timeReached
		}
		s.halt()
		return cameToRest
	}
	// A straight move never returns to a switch state it has left, so bisection
	// finds the moment of the first change.
	for before := s.now; next.now-before > 1; {
		if mid := s.at(before + (next.now-before)/2); mid.mechanism.ends() == ends {
			before = mid.now
		} else {
			next = mid
		}
	}
	*s = next
	return switchChanged
}

// at returns what s will be at time t if the move goes on undisturbed.
func (s *stepper) at(t time.Duration) stepper {
	m, next := s.move, *s
	distance, _ := m.ramp.at((t - m.start).Seconds())
	var pulses steps
	for i := range pulses {
		if !m.parked[i] {
			next.count[i] = m.from[i] + int64(math.Round(float64(m.to[i]-m.from[i])*distance/m.length))
			pulses[i] = next.count[i] - s.count[i]
		}
	}
	next.mechanism.turn(pulses)
	next.now = t
	return next
}
