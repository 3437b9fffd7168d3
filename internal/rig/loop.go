package rig

import (
	"context"
	"sync"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// Run runs the mount and the slow loop until ctx ends. The mount is at rest when it returns.
func (r *Rig) Run(ctx context.Context) {
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { r.actuator.Run(ctx) })
	if r.config.Surface != nil {
		wg.Go(func() { r.config.Surface.Run(ctx) })
	}

	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		r.refreshSurface()
		r.think(ctx)
		select {
		case <-ctx.Done():
			r.saveUsers(0)
			return
		case <-r.wake:
		case <-ticker.C:
			r.saveUsers(saveInterval)
			r.mu.Lock()
			if r.watchCrowd(); r.mind.unsaved {
				r.insist()
			}
			r.unlock()
		}
	}
}

// think makes the plan if it is due, and steers by it.
func (r *Rig) think(ctx context.Context) {
	r.mu.Lock()
	defer r.unlock()
	m := &r.mind
	mount := &r.snapshot.Load().mount
	if mount.State != actuator.Offline && mount.NeedsPerson != m.NeedsPerson {
		m.NeedsPerson = mount.NeedsPerson
		r.insist()
	}
	if mount.Fixes != m.fixes {
		m.fixes = mount.Fixes
		m.callFor("the mount's position was found anew")
	}
	if m.replan {
		revision, target, held := m.revision, r.target(m), m.held
		r.unlock() // planning holds nobody up
		made, err := r.solve(ctx, target, held)
		r.mu.Lock()
		if err != nil || m.revision != revision {
			return // whoever changed the revision has steered, or nudged the loop
		}
		m.adopt(made)
	}
	r.steer()
}

// callFor records an event that calls for a fresh plan, and a move to it.
func (m *mind) callFor(cause string) {
	m.cause, m.replan, m.held = cause, true, nil
	m.revision++
}

// outdate is callFor for an event that concerns the plan alone, and so moves nothing in manual mode.
func (m *mind) outdate(cause string) {
	if m.Mode != Auto {
		cause = m.cause
	}
	m.callFor(cause)
}

// outcome is the result of planning.
type outcome struct {
	plan   *slowloop.Plan
	noPlan error // why there is none
	// here rates the pose that the mount holds, if that was asked for.
	here slowloop.Rating
	took time.Duration
}

func (m *mind) adopt(o outcome) {
	if m.outcome, m.replan = o, false; o.plan != nil {
		m.plans, m.planTime = m.plans+1, m.planTime+o.took
	}
}

// Problem returns the planner's problem for a target of this panel. With
// ErrTooFewUsers, the problem lacks only its target.
func (r *Rig) Problem(target site.Target) (p slowloop.Problem, err error) {
	s := r.snapshot.Load()
	p = slowloop.NewProblem(r.config.Panel, target)
	p.Link, p.From = *s.panel.Link(), s.mount.Pose
	if target.Observed != nil {
		err = r.observe(&p, target.Observed)
	}
	return p, err
}

// solve plans for a target, and rates the held pose if there is one. It fails only when ctx ends.
func (r *Rig) solve(ctx context.Context, target site.Target, held *geometry.Pose) (outcome, error) {
	if err := r.config.Planners.Acquire(ctx, 1); err != nil {
		return outcome{}, err
	}
	defer r.config.Planners.Release(1)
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
