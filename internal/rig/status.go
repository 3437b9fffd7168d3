package rig

import (
	"slices"
	"strings"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// Status is a snapshot of a rig.
type Status struct {
	Mode     Mode
	Mount    actuator.Status
	Epoch    uint64
	Target   site.Target
	Plan     *slowloop.Plan // nil until there is one
	Decision string
	Problem  string
	// Healthy says that there are beams, and no problem but a want of users.
	Healthy     bool
	Calibration *geometry.Misalignment // nil if there is none
	// Plans counts the plans made, and PlanTime is how long they took in all.
	Plans    int
	PlanTime time.Duration
}

// Status returns the state now, without waiting.
func (r *Rig) Status() Status {
	m, snap := r.published.Load(), r.snapshot.Load()
	s := Status{
		Mode: m.Mode, Mount: snap.mount, Epoch: snap.epoch, Target: r.target(m),
		Plan: m.plan, Decision: m.decision, Plans: m.plans, PlanTime: m.planTime,
	}
	// Whoever waits for "settled" must not catch the instant between two motions.
	if s.Mount.State == actuator.Settled && m.aboutToMove(&s.Mount) {
		s.Mount.State = actuator.Moving
	}
	problems := []string{m.stateProblem, s.Mount.Problem}
	if m.Mode == Stopped && s.Mount.Problem != "" && s.Mount.State != actuator.Offline {
		problems = append(problems, "the panel is stopped, so run `controller resume` first")
	}
	if r.config.Surface != nil {
		if err := r.config.Surface.Problem(); err != nil {
			problems = append(problems, err.Error())
		}
	}
	if m.plan != nil && !m.plan.Feasible {
		problems = append(problems, "no pose serves the whole target: "+m.plan.WhyInfeasible())
	}
	problems = slices.DeleteFunc(problems, func(p string) bool { return p == "" })
	if s.Healthy = s.Mount.Known && len(problems) == 0; m.noPlan != nil {
		problems = append(problems, m.noPlan.Error())
	}
	s.Problem = strings.Join(problems, ". Also, ")
	if m.Calibration != nil {
		s.Calibration = &m.Calibration.Error
	}
	return s
}

func (m *mind) aboutToMove(mount *actuator.Status) bool {
	due := m.cause != "" || m.fixes != mount.Fixes
	switch {
	case m.Mode == Stopped:
		return false
	case m.errand != nil:
		return true
	case m.calibrating:
		return false
	case m.Mode == Manual:
		return due && m.ManualPose != nil
	}
	return due && m.noPlan == nil && (m.plan == nil || m.plan.Feasible)
}
