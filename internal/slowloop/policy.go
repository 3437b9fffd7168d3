package slowloop

import (
	"fmt"
	"time"

	"example.com/heliostat.git/internal/site"
)

// Situation is what a decision to move rests on.
type Situation struct {
	Now, LastMove time.Time
	// Here rates the pose that the mount holds, and Best the planned one, for the same target.
	Here, Best Rating
	// Underway says that the mount is only passing through Here.
	Underway bool
	// Cause, if not empty, is an event that calls for the plan at once, such as
	// a new target. The policy then does not apply.
	Cause string
}

// Decision is whether to move to the plan, and why.
type Decision struct {
	Move   bool
	Reason string
}

// AtThePlan is the decision when there is nowhere to go.
var AtThePlan = Decision{false, "stays: it is at the plan"}

// Decide weighs a better pose against the wear of a move and the beams that go stale in it.
func Decide(policy site.Policy, s Situation) Decision {
	const same = 0.01 // degrees
	gain := s.Best.Worst - s.Here.Worst
	rested := s.Now.Sub(s.LastMove)
	prize := fmt.Sprintf("the plan gains %.2f dB", gain)
	if !s.Here.Feasible {
		prize = "part of the target is out of view"
	}
	switch {
	case !s.Best.Feasible:
		return Decision{false, "stays: no pose serves the whole target"}
	case s.Here.Pose.Distance(s.Best.Pose) <= same && !s.Underway:
		return AtThePlan
	case s.Cause != "":
		return Decision{true, "moves: " + s.Cause}
	case s.Here.Feasible && (gain < policy.MinGain || gain <= 0):
		reason := fmt.Sprintf("stays: the plan gains %.2f dB, and min_gain_db is %g", max(gain, 0), policy.MinGain)
		return Decision{false, reason}
	case rested < policy.MinDwell:
		left := (policy.MinDwell - rested).Round(time.Second)
		return Decision{false, fmt.Sprintf("waits: %s, but min_dwell has %v to run", prize, left)}
	}
	return Decision{true, "moves: " + prize}
}
