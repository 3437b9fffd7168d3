package rig

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/actuator"
)

// effect is something that a decision wants done. Its particulars are in the new state.
type effect string

const (
	save        effect = "save"          // store the state, which must not hold unless that succeeds
	saveOrRetry effect = "save or retry" // store a state that holds either way
	saveElement effect = "save element"  // as save, for the characterization
	latchStop   effect = "latch"
	releaseStop effect = "release" // and clear a fault
	startMotion effect = "start"
	haltOwnMove effect = "halt"
	abortTour   effect = "abort tour"
	startPlan   effect = "plan" // in place of any under way
	useLink     effect = "use link"
	useHalfLife effect = "use half-life"
)

// carryOut waits for nothing but the disk, and leaves all other waiting to the request's caller.
func (o *owner) carryOut(e effect, s *state, r *request) error {
	switch e {
	case save:
		return o.file.save(s.stored)
	case saveOrRetry:
		o.file.saveOrRetry(s.stored)
	case saveElement:
		return o.elementFile.save(s.measured)
	case latchStop:
		o.latch(r)
	case releaseStop:
		heard := o.actuator.Resume()
		r.wait = func() error {
			<-heard
			return nil
		}
	case startMotion:
		return o.start(s, r)
	case haltOwnMove:
		o.cancelMove()
	case abortTour:
		s.tour.abort(s.tour.lost)
	case startPlan:
		o.plan(s)
	case useLink:
		o.config.Log.Info("calibration", "misalignment", fmt.Sprintf("%+v", s.misalignment()),
			"characterization", fmt.Sprintf("%+v", s.measured.element()))
		o.setLink(s.link())
	case useHalfLife:
		o.crowd.SetHalfLife(time.Now(), s.halfLife())
	}
	return nil
}

// latch makes sure of the actuator's latch. Rig.Stop has set it, but a Resume may have got in between.
func (o *owner) latch(r *request) {
	if !o.actuator.Stopped() {
		rest := o.actuator.Stop()
		r.wait = func() error { return <-rest }
	}
	if o.state.Mode != Stopped {
		o.config.Log.Info("stopped")
	}
}

// start starts the state's motion. A caller's lasts no longer than the caller.
func (o *owner) start(s *state, r *request) (err error) {
	ctx, cancel := context.WithCancel(r.ctx)
	var m *actuator.Motion
	switch goal := s.motion.goal; {
	case s.motion.mover != homeCaller:
		m, err = o.actuator.Move(ctx, *goal)
	case goal != nil:
		m, err = o.actuator.Declare(ctx, *goal)
	default:
		m, err = o.actuator.Home(ctx)
	}
	if err != nil {
		cancel()
		return err
	}
	r.wait = func() error {
		defer cancel()
		err := m.Wait()
		return cmp.Or(err, o.ask(ctx, motionEnded{s.motion.id, err}))
	}
	if s.motion.mover == slowLoop {
		goal := s.motion.goal
		o.config.Log.Info("slow loop", "decision", s.decision, "pan_deg", goal.Pan, "tilt_deg", goal.Tilt)
		o.cancelMove = cancel
		o.workers.Go(func() { _ = r.wait() }) // a failure shows in the mount's status
	}
	return nil
}

func (o *owner) plan(s *state) {
	o.cancelPlan()
	ctx, cancel := context.WithCancel(o.life)
	o.cancelPlan = cancel
	o.workers.Go(func() {
		if made, err := o.solve(ctx, s.target(), s.held); err == nil {
			_ = o.ask(ctx, planFinished{s.revision, made}) // it fails only at shutdown
		}
	})
}
