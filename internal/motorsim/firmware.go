// Package motorsim simulates pan-tilt mounts, a panel, and the firmware that
// drives them.
//
// A [Firmware] is a state machine that is told the time. A [Device] runs one
// against the clock and gives it a serial line; it uses only channels and
// timers, so it also runs on the fake time of testing/synctest. A [Fault]
// makes the line, the board or the mechanism misbehave.
//
// Each device has a package below this one, whose New returns its Firmware.
// They share no parser with the drivers, so that a misreading of a
// protocol in one is not hidden by the same misreading in the other.
package motorsim

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Firmware is a controller board together with the mechanism it moves.
//
// Times are simulated, count from any fixed moment and never decrease. A
// Firmware reads no clock and is not safe for concurrent use.
type Firmware interface {
	// Boot powers the board up, or resets its chip, and returns what it prints.
	// The shaft stays where the last Step left it.
	Boot(now time.Duration) []byte
	// Step runs the board until now, hands it input as one burst, and returns
	// what it printed. How often Step is called does not change the outcome.
	Step(now time.Duration, input []byte) []byte
	// Due returns when the board next plans to act without input, if it does.
	// While the shaft moves, an end switch can make it act sooner.
	Due() (at time.Duration, ok bool)
	// Shaft returns the true position, whatever the board believes it to be.
	Shaft() (x, y float64)
	// Moving reports whether the motors are being driven.
	Moving() bool
}

// Mount is a Firmware with a mechanism that can fail. Each method acts at the
// time of the last Step, and what it prints comes with the next.
type Mount interface {
	Impair(Impairment)
	Slip(degrees float64)
	TripLimit()
}

// Locker is a Firmware that can lock up.
type Locker interface {
	LockUp()
}

// Impairment is what is wrong with a mechanism for the time being.
type Impairment struct {
	Stalled, HomingFails bool
}

// Panel is a Firmware that sets the elements of a surface.
type Panel interface {
	Latched() Latch
}

// Latch is the pattern on a panel. It counts, so that the same pattern set twice
// makes two different values.
type Latch struct {
	Pattern string
	count   int
}

// Set latches a pattern.
func (l *Latch) Set(pattern string) { *l = Latch{pattern, l.count + 1} }

// Seconds converts s to a Duration. It rounds up, so that a deadline is never
// early, and saturates at some thirty years, so that sums do not overflow.
func Seconds(s float64) time.Duration {
	return time.Duration(math.Ceil(min(s, 1e9) * float64(time.Second)))
}

// CutNumber takes a decimal number, which has no exponent, from the front of s.
func CutNumber(s string) (value float64, rest string, ok bool) {
	const digits = "0123456789"
	rest = s
	if strings.HasPrefix(s, "-") || strings.HasPrefix(s, "+") {
		rest = s[1:]
	}
	rest = strings.TrimLeft(rest, digits)
	rest = strings.TrimLeft(strings.TrimPrefix(rest, "."), digits)
	value, err := strconv.ParseFloat(s[:len(s)-len(rest)], 64)
	return value, rest, err == nil
}
