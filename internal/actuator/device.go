package actuator

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/wire"
)

// Point is a position in a device's own units: pan, then tilt.
type Point [2]float64

// Driver is one wire protocol.
type Driver struct {
	// Connect greets the device. After wire.ErrNoReply it is called again on the same line.
	// With an error, the Device is of no use.
	Connect func(context.Context, *wire.Line) (Device, error)
	// Stop halts a device that has not been greeted, and whose answer Connect ignores.
	Stop string
}

// Device is a mount behind one wire protocol. The Actuator is its only caller,
// and holds all the safety rules; a driver only translates.
//
// A call returns as soon as its context ends. Besides that, it may fail with
// wire.ErrNoReply, a Refusal, an Alarm or a Restart. Any other error ends the
// connection.
type Device interface {
	Traits() Traits
	// Poll asks where the mount is.
	Poll(ctx context.Context) (Report, error)
	// Move starts a move to an absolute position, and returns once the device
	// has taken it. speed is along the path, in units a second.
	Move(ctx context.Context, to Point, speed float64) error
	// Halt sends whatever stops the current motion, at once. It may be lost, so
	// it is called until Poll shows the mount at rest.
	Halt(ctx context.Context) error
}

// Counter is a Device whose position is a count of steps from wherever it was
// switched on. Other devices measure theirs, or home by themselves.
type Counter interface {
	Device
	// Home returns when the device knows its position.
	Home(ctx context.Context) error
	// Unlock lets the device move although it was not homed.
	Unlock(ctx context.Context) error
}

// Traits are what the safety rules must know about a device.
type Traits struct {
	// Name is the firmware's, for people.
	Name string
	// PanOnly says that the device has no second axis.
	PanOnly bool
	// Resolution is the least change of each axis that shows in a report, or 0
	// if unknown. It may get finer as the driver learns.
	Resolution Point
	// Grain is the least change that a command can express.
	Grain float64
	// Travel holds the lowest and the highest position, or zeros if unknown.
	Travel [2]Point
	// PollInterval is the pause between polls during a move.
	PollInterval time.Duration
	// Lag is how long a poll holds the device up, if it serves one request at a
	// time. A move or a halt may take twice as long.
	Lag time.Duration
	// Warnings name settings of the device that will hurt, and Notes what may.
	Warnings, Notes []string
}

// Slow reports whether a needless request keeps the device from an urgent one for long.
func (t Traits) Slow() bool { return t.Lag > 200*time.Millisecond }

// stretch lengthens a time limit by what some polls take.
func (t Traits) stretch(limit time.Duration, polls int) time.Duration {
	return limit + time.Duration(polls)*t.Lag
}

// Activity is what a device says about its own motion.
type Activity int

// The activities.
const (
	Untold Activity = iota // the protocol has no way to say
	Idle
	Busy
)

// Report is one answer to a poll. Nothing guards it against corruption.
type Report struct {
	Position Point
	At       time.Time // when the position held
	Activity Activity
	// Locked says that the device will not move, and does not know its position.
	Locked bool

	azimuth azimuth // of a rotator, once the tracker has seen the report
}

// Refusal is a device's answer that it will not do something. Nothing has moved.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Alarm is an event after which the position cannot be trusted, and a person must look.
type Alarm string

func (a Alarm) Error() string { return string(a) }

// Restart is a plain restart of the firmware. It loses the position, which homing mends.
type Restart string

func (r Restart) Error() string { return string(r) }
