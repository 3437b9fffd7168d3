package rig

import (
	"cmp"
	"context"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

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
