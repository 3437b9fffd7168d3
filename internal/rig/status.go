package rig

import (
	"slices"
	"strings"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig/characterize"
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
	Healthy          bool
	Calibration      *geometry.Misalignment // nil if there is none
	Characterization *characterize.Element  // likewise
	// Plans counts the plans made, and PlanTime is how long they took in all.
	Plans    int
	PlanTime time.Duration
}

// published is what Status needs of the owner.
type published struct {
	state
	fileProblem, elementProblem string
}

// Status returns the state now, without waiting.
func (r *Rig) Status() Status {
	own, snap := r.published.Load(), r.snapshot.Load()
	s := Status{
		Mode: own.Mode, Mount: snap.mount, Epoch: snap.epoch, Target: own.target(),
		Plan: own.plan, Decision: own.decision, Plans: own.plans, PlanTime: own.planTime,
		Characterization: own.measured.element(),
	}
	// Whoever waits for "settled" must not catch the instant between two motions.
	if s.Mount.State == actuator.Settled && own.aboutToMove(&s.Mount) {
		s.Mount.State = actuator.Moving
	}
	problems := []string{own.fileProblem, own.elementProblem, s.Mount.Problem}
	if own.Mode == Stopped && s.Mount.Problem != "" && s.Mount.State != actuator.Offline {
		problems = append(problems, "the panel is stopped, so run `controller resume` first")
	}
	if r.config.Surface != nil {
		if err := r.config.Surface.Problem(); err != nil {
			problems = append(problems, err.Error())
		}
	}
	if own.plan != nil && !own.plan.Feasible {
		problems = append(problems, "no pose serves the whole target: "+own.plan.WhyInfeasible())
	}
	problems = slices.DeleteFunc(problems, func(p string) bool { return p == "" })
	s.Healthy = s.Mount.Known && len(problems) == 0
	if own.noPlan != nil {
		problems = append(problems, own.noPlan.Error())
	}
	s.Problem = strings.Join(problems, ". Also, ")
	if own.Calibration != nil {
		s.Calibration = &own.Calibration.Error
	}
	return s
}
