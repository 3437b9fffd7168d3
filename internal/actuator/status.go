package actuator

import (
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

// PoseAt predicts the pose at a time shortly after the snapshot.
func (s *Status) PoseAt(t time.Time) geometry.Pose {
	const horizon = 0.3 // seconds; polls that stay away for longer mean trouble
	ahead := geometry.Range{Max: horizon}.Clamp(t.Sub(s.At).Seconds())
	path := geometry.Limits{
		Pan:  geometry.Between(s.Pose.Pan, s.Goal.Pan),
		Tilt: geometry.Between(s.Pose.Tilt, s.Goal.Tilt),
	}
	return path.Clamp(s.Pose.Add(s.Velocity.Scale(ahead)))
}
