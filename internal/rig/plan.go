package rig

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// outcome is the result of planning.
type outcome struct {
	plan   *slowloop.Plan
	noPlan error // why there is none
	// here rates the pose that the mount holds, if that was asked for.
	here slowloop.Rating
	took time.Duration
}

// Problem returns the planner's problem for a target of this panel. With
// ErrTooFewUsers, the problem lacks only its target.
func (r *Rig) Problem(target site.Target) (p slowloop.Problem, err error) {
	s := r.snapshot.Load()
	p = slowloop.NewProblem(r.config.Panel, target)
	p.Link = *s.panel.Link()
	p.From = s.mount.Pose
	if target.Observed != nil {
		err = r.observe(&p, target.Observed)
	}
	return p, err
}

// solve plans for a target, and rates the held pose if there is one. It fails only when ctx ends.
func (r *Rig) solve(ctx context.Context, target site.Target, held *geometry.Pose) (o outcome, err error) {
	err = r.config.Pool.Insist(ctx, fair.Plans, 1, func(ctx context.Context) error {
		o, err = r.solveNow(ctx, target, held)
		return err
	})
	return o, err
}

func (r *Rig) solveNow(ctx context.Context, target site.Target, held *geometry.Pose) (outcome, error) {
	start := time.Now()
	r.crowd.MarkKnown()
	problem, err := r.Problem(target)
	if err != nil {
		return outcome{noPlan: err}, ctx.Err()
	}
	plan, err := slowloop.Solve(ctx, problem, slowloop.Planner)
	o := outcome{plan: &plan}
	if held != nil {
		o.here = slowloop.Rate(problem, *held)
	}
	o.took = time.Since(start)
	return o, err
}
