package rig

import (
	"context"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// SetTarget plans for a valid target and adopts it. In automatic mode the mount
// has been sent on its way when SetTarget returns.
func (r *Rig) SetTarget(ctx context.Context, target site.Target) error {
	made, err := r.solve(ctx, target, nil)
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.unlock()
	if err := r.commit(func(s *stored) { s.Target, s.SiteTarget = &target, digest(r.config.Panel.Target) }); err != nil {
		return err
	}
	r.followTarget()
	r.mind.outdate("the target is new")
	r.mind.adopt(made)
	r.steer()
	return nil
}

// Move enters manual mode, and returns when the mount has settled at the pose.
func (r *Rig) Move(ctx context.Context, to geometry.Pose) error {
	var order int
	e, err := r.start(func() (*actuator.Motion, error) {
		// A request that is refused must leave the mode alone.
		if err := r.actuator.CanMove(to); err != nil {
			return nil, err
		}
		// The pose is stored on arrival, so that a restart does not finish a move whose caller is gone.
		if err := r.commit(func(s *stored) { s.Mode, s.ManualPose = Manual, nil }); err != nil {
			return nil, err
		}
		r.mind.cause, r.mind.fixes = "", r.snapshot.Load().mount.Fixes
		r.mind.decision = standing[Manual]
		r.mind.orders++
		order = r.mind.orders
		return r.actuator.Move(ctx, to)
	})
	if err != nil {
		return err
	}
	r.await(e, func(result error) {
		if err = result; err == nil && r.mind.Mode == Manual && r.mind.orders == order {
			err = r.commit(func(s *stored) { s.ManualPose = &to })
		}
	})
	return err
}

// Home returns when the mount knows its position: by homing, or if at is not
// nil, by taking that as its pose.
func (r *Rig) Home(ctx context.Context, at *geometry.Pose) error {
	e, err := r.start(func() (*actuator.Motion, error) {
		if at != nil {
			return r.actuator.Declare(ctx, *at)
		}
		return r.actuator.Home(ctx)
	})
	if err != nil {
		return err
	}
	r.await(e, func(result error) { err = result })
	return err
}

func (r *Rig) start(submit func() (*actuator.Motion, error)) (*errand, error) {
	r.mu.Lock()
	defer r.unlock()
	motion, err := submit()
	if err != nil {
		return nil, err
	}
	return r.begin(motion, nil), nil
}

// Stop halts the mount, latches, and returns when the mount is at rest.
func (r *Rig) Stop() error {
	rest := r.actuator.Stop() // before the lock, which may be waiting for the disk
	r.mu.Lock()
	if !r.actuator.Stopped() { // a Resume got in between
		rest = r.actuator.Stop()
	}
	if m := &r.mind; m.Mode != Stopped || m.unsaved {
		m.Mode, m.ManualPose, m.decision = Stopped, nil, standing[Stopped]
		r.config.Log.Info("stopped")
		r.insist()
	}
	r.unlock()
	return <-rest
}

// Resume releases the latch, clears a fault and enters automatic mode.
func (r *Rig) Resume() error {
	r.mu.Lock()
	if err := r.commit(func(s *stored) { s.Mode, s.ManualPose = Auto, nil }); err != nil {
		r.unlock()
		return err
	}
	heard := r.actuator.Resume()
	r.mind.callFor("automatic mode was resumed")
	r.mind.decision = ""
	r.unlock()
	r.nudge()
	<-heard
	return nil
}
