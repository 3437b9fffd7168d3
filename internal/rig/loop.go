package rig

import (
	"cmp"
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

// steer starts the move that the mode calls for, if any.
func (r *Rig) steer() {
	m, mount := &r.mind, &r.snapshot.Load().mount
	// Only a new cause may cut a move short, and only one of the rig's own.
	free := m.errand == nil && mount.State == actuator.Settled ||
		m.errand != nil && m.errand.cancel != nil && m.cause != "" && mount.Known && mount.State != actuator.Fault
	switch {
	case !free || m.replan || m.fixes != mount.Fixes:
	case m.calibrating:
		m.decision = "stays: " + ErrCalibrating.Error()
	case m.Mode == Manual && m.ManualPose != nil && m.cause != "":
		r.decide(slowloop.Decision{Move: true, Reason: "moves: back to the manual pose, since " + m.cause}, *m.ManualPose)
	case m.Mode != Auto:
		if m.cause, m.decision = "", standing[m.Mode]; r.config.Panel.Mount.Limits.Clamp(mount.Pose).Distance(mount.Pose) > 1 {
			m.decision += ". It stands outside its limits, where homing left it"
		}
	case m.plan == nil:
		cause := m.cause // it waits for them
		r.decide(slowloop.Decision{Reason: "stays: " + ErrTooFewUsers.Error()}, mount.Pose)
		m.cause = cause
	case m.cause != "" || m.held == nil:
		r.weigh(slowloop.Situation{Here: slowloop.Rating{Pose: mount.Pose}, Underway: m.errand != nil, Cause: cmp.Or(m.cause, "it is not at the plan")})
	case m.here.Pose == *m.held && r.target(m).Observed != nil:
		r.weigh(slowloop.Situation{Here: m.here})
	default:
		m.decision = slowloop.AtThePlan.Reason
	}
}

// standing is the decision in the modes that leave none to make.
var standing = map[Mode]string{
	Manual:  "stays: manual mode; `controller resume` returns to automatic",
	Stopped: "stays: stopped; `controller resume` releases it",
}

func (r *Rig) weigh(s slowloop.Situation) {
	m := &r.mind
	s.Now, s.LastMove, s.Best = time.Now(), m.lastMove, m.plan.Rating
	d := slowloop.Decide(r.config.Panel.Policy, s)
	if r.decide(d, m.plan.Pose); d == slowloop.AtThePlan {
		m.held = &m.plan.Pose
	}
}

// decide records a decision and carries it out.
func (r *Rig) decide(d slowloop.Decision, to geometry.Pose) {
	m := &r.mind
	if d.Move {
		ctx, cancel := context.WithCancel(context.Background())
		motion, err := r.actuator.Move(ctx, to)
		if err != nil {
			cancel()
			return // the mount has just changed state, which wakes the loop again
		}
		r.config.Log.Info("slow loop", "decision", d.Reason, "pan_deg", to.Pan, "tilt_deg", to.Tilt)
		e := r.begin(motion, cancel)
		m.held = &to
		go r.await(e, func(err error) { // a failure shows in the mount's status
			if cancel(); err != nil && m.held == &to {
				m.held = nil
			}
		})
	} else if m.errand != nil {
		m.errand.cancel() // to stay is not to finish a move for the old target
	}
	m.cause, m.decision = "", d.Reason
}

// errand is a motion that the rig has started.
type errand struct {
	motion *actuator.Motion
	cancel func() // set if it is the slow loop's own, not a caller's
}

func (r *Rig) begin(motion *actuator.Motion, cancel func()) *errand {
	r.mind.errand = &errand{motion, cancel}
	return r.mind.errand
}

// await waits for an errand, and calls ended with its result while the lock is held.
func (r *Rig) await(e *errand, ended func(error)) {
	err := e.motion.Wait()
	r.mu.Lock()
	defer r.nudge()
	defer r.unlock()
	if r.mind.errand == e {
		r.mind.errand, r.mind.lastMove = nil, time.Now()
	}
	ended(err)
}
