package rig

import (
	"cmp"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// steer follows every other event, and leaves its reason in the state's decision.
// It starts every motion that nobody asked for, except the actuator's automatic
// homing. docs/architecture.md lists the reasons.
type steer struct{}

func (steer) apply(s *step) {
	switch {
	case s.planning || !s.mayMove():
	case s.procedure != "":
		s.decision = "stays: " + s.whyTakenOver().Error()
	case s.Mode == Manual && s.ManualPose != nil && s.cause != "":
		s.moveTo(*s.ManualPose, "moves: back to the manual pose, since "+s.cause)
	case s.Mode != Auto:
		s.leaveAlone()
	case s.plan == nil && s.seeking() && s.motion.mover == nobody:
		s.lookOut()
	case s.plan == nil: // the cause waits for the users
		s.stay("stays: " + ErrTooFewUsers.Error())
	case s.cause != "" || s.held == nil:
		s.weigh(slowloop.Situation{
			Here:     slowloop.Rating{Pose: s.mount.Pose},
			Underway: s.motion.mover != nobody,
			Cause:    cmp.Or(s.cause, "it is not at the plan"),
		})
	case s.here.Pose == *s.held && s.target().Observed != nil: // the latest plan has rated the held pose
		s.weigh(slowloop.Situation{Here: s.here})
	default:
		s.decision = slowloop.AtThePlan.Reason
	}
}

// mayMove reports whether the mount is the slow loop's to move. Only a new cause
// may cut a move short, and only one of the slow loop's own.
func (s *state) mayMove() bool {
	switch s.motion.mover {
	case nobody:
		return s.mount.State == actuator.Settled
	case slowLoop:
		return s.cause != "" && s.mount.Known && s.mount.State != actuator.Fault
	}
	return false
}

// standing is the decision in the modes that leave none to make.
var standing = map[Mode]string{
	Manual:  "stays: manual mode; `controller resume` returns to automatic",
	Stopped: "stays: stopped; `controller resume` releases it",
}

func (s *step) leaveAlone() {
	s.cause = ""
	s.decision = standing[s.Mode]
	if s.beyondLimits(s.mount.Pose) {
		s.decision += ". It stands outside its limits, where homing left it"
	}
}

// beyondLimits allows for a coarse mount's readings.
func (s *state) beyondLimits(pose geometry.Pose) bool {
	return s.panel.Mount.Limits.Clamp(pose).Distance(pose) > 1
}

// weigh has the policy say whether the plan is worth a move.
func (s *step) weigh(situation slowloop.Situation) {
	situation.Best = s.plan.Rating
	situation.Now, situation.LastMove = s.now, s.lastMove
	d := slowloop.Decide(s.panel.Policy, situation)
	if d.Move {
		s.moveTo(s.plan.Pose, d.Reason)
		return
	}
	s.cause = ""
	s.stay(d.Reason)
	if d == slowloop.AtThePlan {
		s.held = &s.plan.Pose
	}
}

func (s *step) moveTo(goal geometry.Pose, reason string) {
	s.cause = ""
	s.decision = reason
	s.held = &goal
	s.begin(slowLoop, &goal)
}

func (s *step) stay(reason string) {
	s.decision = reason
	if s.motion.mover == slowLoop {
		s.do(haltOwnMove) // to stay is not to finish a move for the old target
	}
}

// aboutToMove reports whether a mount that has come to rest will not stay so.
func (s *state) aboutToMove(mount *actuator.Status) bool {
	due := s.cause != "" || s.mount.Fixes != mount.Fixes
	switch {
	case s.Mode == Stopped:
		return false
	case s.motion.mover != nobody:
		return true
	case s.procedure != "":
		return false
	case s.Mode == Manual:
		return due && s.ManualPose != nil
	}
	return due && s.noPlan == nil && (s.plan == nil || s.plan.Feasible)
}
