package actuator

import (
	"fmt"
	"time"

	"example.com/heliostat.git/internal/world/geometry"
)

// State is what a mount is doing.
type State int

// The states.
const (
	Offline State = iota
	Unhomed
	Homing
	Moving
	Settled
	Fault
)

func (s State) String() string {
	return [...]string{"offline", "unhomed", "homing", "moving", "settled", "fault"}[s]
}

// Status is a snapshot of a mount.
type Status struct {
	State State
	// Problem says what is wrong and what to do, or is empty.
	Problem string
	// Known says that Pose is where the panel is.
	Known bool
	Pose  geometry.Pose
	// While the mount moves, Pose held at the time At, and was changing by
	// Velocity a second on its way to Goal.
	At             time.Time
	Velocity, Goal geometry.Pose
	// NeedsPerson says that a later run must neither believe the device's count
	// nor home it unasked.
	NeedsPerson bool
	// Fixes counts the times that the position was found anew: by homing, by
	// reconnecting, or because something else had turned the mount.
	Fixes int
	// Moves, Faults and Reconnects count since the start.
	Moves, Faults, Reconnects int
}

// Connecting is the status of an actuator that has not yet reached its device.
var Connecting = Status{State: Offline, Problem: "the controller is connecting to the mount"}

// WhyUnknown explains a status that has no pose. The error is an ErrUntrusted.
func (s *Status) WhyUnknown() error {
	if s.State == Homing {
		return fmt.Errorf("%w: it is homing; try again when it has finished", ErrUntrusted)
	}
	return fmt.Errorf("%w: %s", ErrUntrusted, s.Problem)
}

// PoseAt predicts the pose at a time shortly after the snapshot.
func (s *Status) PoseAt(t time.Time) geometry.Pose {
	const horizon = 0.3 // seconds; polls that stay away for longer mean trouble
	ahead := geometry.Range{Max: horizon}.Clamp(t.Sub(s.At).Seconds())
	path := geometry.Limits{Pan: geometry.Between(s.Pose.Pan, s.Goal.Pan), Tilt: geometry.Between(s.Pose.Tilt, s.Goal.Tilt)}
	return path.Clamp(s.Pose.Add(s.Velocity.Scale(ahead)))
}
