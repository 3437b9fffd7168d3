package rig

import (
	"context"
	"sync"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/geometry"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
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
			return
		case <-r.wake:
		case <-ticker.C:
			r.mu.Lock()
			if r.mind.unsaved {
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
	if mount := &r.snapshot.Load().mount; mount.Fixes != m.fixes {
		m.fixes = mount.Fixes
		m.callFor("the mount's position was found anew")
	}
	if m.replan {
		revision, target := m.revision, r.target(m)
		r.unlock() // planning holds nobody up
		plan, took, err := r.solve(ctx, target)
		r.mu.Lock()
		if err != nil || m.revision != revision {
			return // whoever changed the revision has nudged the loop
		}
		m.adopt(plan, took)
	}
	r.steer()
}

// callFor records an event that calls for a fresh plan, and a move to it.
func (m *mind) callFor(cause string) {
	m.cause, m.replan, m.held = cause, true, nil
	m.revision++
}

func (m *mind) adopt(plan *slowloop.Plan, took time.Duration) {
	m.plan, m.planTime, m.replan = plan, took, false
	m.plans++
}

// Problem returns the planner's problem for a target of this panel.
func (r *Rig) Problem(target site.Target) (slowloop.Problem, error) {
	s := r.snapshot.Load()
	p := slowloop.NewProblem(r.config.Panel, target)
	p.Link, p.From = *s.panel.Link(), s.mount.Pose
	return p, nil
}

func (r *Rig) solve(ctx context.Context, target site.Target) (*slowloop.Plan, time.Duration, error) {
	if err := r.config.Planners.Acquire(ctx, 1); err != nil {
		return nil, 0, err
	}
	defer r.config.Planners.Release(1)
	start := time.Now()
	problem, err := r.Problem(target)
	if err != nil {
		return nil, 0, err
	}
	plan, err := slowloop.Solve(ctx, problem, slowloop.Planner)
	return &plan, time.Since(start), err
}

// steer starts the move that the mode calls for, if any.
func (r *Rig) steer() {
	m, mount := &r.mind, &r.snapshot.Load().mount
	// Only a new cause may cut a move short, and only one of the rig's own.
	free := m.errand == nil && mount.State == actuator.Settled ||
		m.errand != nil && m.errand.own && m.cause != "" && mount.Known && mount.State != actuator.Fault
	if !free || m.replan || m.cause == "" {
		return
	}
	switch {
	case m.Mode == Manual && m.ManualPose != nil:
		r.decide(slowloop.Decision{Move: true, Reason: "moves: back to the manual pose, since " + m.cause}, *m.ManualPose)
	case m.Mode == Auto:
		here := slowloop.Rating{Pose: mount.Pose}
		if m.errand != nil {
			here.Pose = mount.Goal
		}
		situation := slowloop.Situation{Now: time.Now(), LastMove: m.lastMove, Here: here, Best: m.plan.Rating, Cause: m.cause}
		r.decide(slowloop.Decide(r.config.Panel.Policy, situation), m.plan.Pose)
	default:
		m.cause = ""
	}
}

// decide records a decision and carries it out.
func (r *Rig) decide(d slowloop.Decision, to geometry.Pose) {
	m := &r.mind
	if d.Move {
		motion, err := r.actuator.Move(context.Background(), to)
		if err != nil {
			return // the mount has just changed state, which wakes the loop again
		}
		r.config.Log.Info("slow loop", "decision", d.Reason, "pan_deg", to.Pan, "tilt_deg", to.Tilt)
		e := r.begin(motion, true)
		m.held = &to
		go func() { _ = r.await(e, nil) }() // a failure shows in the mount's status
	}
	m.cause, m.decision = "", d.Reason
}

// errand is a motion that the rig has started.
type errand struct {
	motion *actuator.Motion
	own    bool // the slow loop's, not a caller's
}

func (r *Rig) begin(motion *actuator.Motion, own bool) *errand {
	r.mind.errand = &errand{motion, own}
	return r.mind.errand
}

// await waits for an errand. If it succeeded and nothing has taken its place,
// arrived is called with the lock held.
func (r *Rig) await(e *errand, arrived func() error) error {
	err := e.motion.Wait()
	r.mu.Lock()
	defer r.nudge()
	defer r.unlock()
	if r.mind.errand != e {
		return err
	}
	r.mind.errand, r.mind.lastMove = nil, time.Now()
	if err == nil && arrived != nil {
		err = arrived()
	}
	return err
}
