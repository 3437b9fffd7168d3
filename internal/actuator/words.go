package actuator

import (
	"errors"
	"fmt"

	"example.com/heliostat.git/internal/site"
)

// Why a request can fail, besides its context.
var (
	ErrBeyondLimits = errors.New("beyond the mount's limits")
	ErrStopped      = errors.New("the panel is stopped; release it with `controller resume`")
	ErrOffline      = errors.New("the mount is offline")
	ErrUntrusted    = errors.New("the mount's position is unknown")
	ErrAborted      = errors.New("the motion was cut short")
	ErrFault        = errors.New("the mount has a fault")
)

// ErrNoTilt says that the site file asks for an axis that the device lacks.
var ErrNoTilt = errors.New("the device has no tilt axis; " +
	"give tilt_deg equal ends, at the angle at which the panel is fixed")

var (
	errReplaced = fmt.Errorf("%w by a newer one", ErrAborted)
	errByStop   = fmt.Errorf("%w by Stop", ErrAborted)
	errByResume = fmt.Errorf("%w by Resume", ErrAborted)
	errAdrift   = fmt.Errorf("%w: the stop is latched, but the link was lost during a motion "+
		"and the mount may still be turning; cut its power if in doubt", ErrOffline)
	errMeasures = fmt.Errorf("%w: this device measures its own position, "+
		"so set the axes' zero in the site file instead", errors.ErrUnsupported)
)

// cause is why the link is down, the position is not trusted or a fault stands.
// Drivers add their own, as a Refusal, an Alarm or a Restart.
type cause string

func (c cause) Error() string { return string(c) }

const (
	// Of a link that is down.
	shuttingDown cause = "the controller is shutting down"

	// Of a position that is not trusted.
	neverHomed       cause = "the mount has not been homed"
	doubtedLastRun   cause = "the mount's position was in doubt when the controller last ran"
	homingUnfinished cause = "homing did not finish"
	poseNotApplied   cause = "the pose that was given could not be applied"
	movedUnasked     cause = "the mount has moved without being told to"
	neverRests       cause = "the mount does not come to rest"
	lockedUp         cause = "the device is locked by an alarm or a restart"
	jumpedToZero     cause = "the device's position jumped to zero, so it has restarted"

	// Of a fault.
	offPath         cause = "the mount left the path to its goal"
	stalled         cause = "the mount makes no progress"
	tooSlow         cause = "the mount is far slower than speed_deg_s"
	notReady        cause = "the device did not come ready"
	keepsTurning    cause = "something keeps turning the mount"
	keepsRestarting cause = "the device keeps restarting, which a weak power supply can cause"
	runaway               = neverRests + ", so cut its power if it is turning"
)

// Connecting is the status of an actuator that has not yet reached its device.
var Connecting = Status{State: Offline, Problem: "the controller is connecting to the mount"}

func (s State) String() string {
	return [...]string{"offline", "unhomed", "homing", "moving", "settled", "fault"}[s]
}

// problem says what is wrong and what to do, or is empty.
func (m *machine) problem() string {
	const runHome = "run `controller home`, or `controller home --at PAN,TILT` if it has no switches"
	switch {
	case m.link.down():
		return m.link.cause.Error()
	case m.fault != nil && !m.trusted():
		return m.fault.Error() + "; check the mount, then " + runHome
	case m.fault != nil:
		return m.fault.Error() + "; check the mount, then run `controller resume`"
	case m.homesItself():
		return m.trust.cause.Error() + "; it homes by itself, or after `controller resume` if it is stopped"
	case !m.trusted() && m.doing != Homing:
		return m.trust.cause.Error() + "; " + runHome
	}
	return m.position.turnProblem()
}

// WhyUnknown explains a status that has no pose. The error is an ErrUntrusted.
func (s *Status) WhyUnknown() error {
	if s.State == Homing {
		return fmt.Errorf("%w: it is homing; try again when it has finished", ErrUntrusted)
	}
	return fmt.Errorf("%w: %s", ErrUntrusted, s.Problem)
}

func (s *Status) whyOffline() error { return fmt.Errorf("%w: %s", ErrOffline, s.Problem) }

// explain adds to the cause of a failed move where it ended, and the likely remedy.
func (t *tracker) explain(why cause, r Report) error {
	var hint string
	switch {
	case t.counts:
	case r.azimuth.turn == turnGuessed && r.azimuth.angle != r.azimuth.reading:
		hint = fmt.Sprintf(" (if it does stand at azimuth %g, turn it back to within the limits)", r.azimuth.reading)
	case t.mount.Limits.Tilt.Span() == 0 && t.near(r.Position, Point{t.goal[0], r.Position[1]}):
		hint = " (if it has no tilt motor, set tilt_axis.motor to false)"
	case t.distance(r.Position, t.goal) < 5:
		hint = " (if it cannot point finer, raise tolerance_deg)"
	}
	return fmt.Errorf("%w: it reports %v, not %v%s", why, t.angles(r.Position), t.angles(t.goal), hint)
}

// ambiguity says so if the limits allow a reading more than one angle.
func (c compass) ambiguity(reading float64) string {
	angles := c.allowed(reading)
	if len(angles) < 2 {
		return ""
	}
	return fmt.Sprintf("the rotator's azimuth is ambiguous: pan_deg spans a full turn, "+
		"so it may stand at any of %.5g; its next move shows which, or narrow pan_deg to less than a turn", angles)
}

// AzimuthNote says what is remarkable about a rotator's first reading, if anything is.
func AzimuthNote(mount *site.Mount, reading float64) (note string, ambiguous bool) {
	if !mount.Pan.Motor {
		return "", false
	}
	c := newCompass(mount)
	if note := c.ambiguity(reading); note != "" {
		return note, true
	}
	if angle := c.guess(reading); angle != reading {
		return fmt.Sprintf("the rotator's azimuth of %g is read as %.5g, to suit pan_deg", reading, angle), false
	}
	return "", false
}

// turnProblem says so while the turn in which a rotator stands is open.
func (t *tracker) turnProblem() string {
	// The text holds the angles, which must not change with every poll.
	if t.last.azimuth.turn != turnGuessed || t.goal != t.rested {
		return ""
	}
	return newCompass(t.mount).ambiguity(t.rested[0])
}
