package rig

import (
	"cmp"
	"context"

	"example.com/heliostat.git/internal/rig/characterize"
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
	return r.ask(ctx, targetCommand{target, made})
}

// Move enters manual mode, and returns when the mount has settled at the pose.
func (r *Rig) Move(ctx context.Context, to geometry.Pose) error {
	if err := r.actuator.CanMove(to); err != nil {
		return err // before anything is stored
	}
	if err := r.ask(ctx, moveCommand{&to}); err != nil {
		return err
	}
	return r.ask(ctx, manualArrival{&to})
}

// Home returns when the mount knows its position: by homing, or if at is not
// nil, by taking that as its pose.
func (r *Rig) Home(ctx context.Context, at *geometry.Pose) error { return r.ask(ctx, homeCommand{at}) }

// Stop halts the mount, latches, and returns when the mount is at rest.
func (r *Rig) Stop() error {
	rest := r.actuator.Stop() // ahead of the owner, which may be waiting for the disk
	return cmp.Or(r.ask(context.Background(), stopCommand{}), <-rest)
}

// Resume releases the latch, clears a fault and enters automatic mode.
func (r *Rig) Resume() error { return r.ask(context.Background(), resumeCommand{}) }

// SetCalibration stores the mount's errors, and has both loops use them. With
// nil it returns to the site file's word on how the mount stands.
func (r *Rig) SetCalibration(errors *geometry.Misalignment) error {
	return r.ask(context.Background(), calibrationCommand{errors})
}

// SetCharacterization stores how the elements behave, and has both loops use that.
// With nil it returns to the site file's element model and states.
func (r *Rig) SetCharacterization(element *characterize.Element) error {
	return r.ask(context.Background(), characterizationCommand{element})
}
