package rig

import (
	"context"
	"errors"
	"fmt"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
)

// applied is the user whose beam the surface holds.
type applied struct {
	user  fastloop.User
	epoch uint64 // of that beam; 0 if there is none
	stale bool   // probes have replaced it
}

// ApplyBeam computes the user's beam and, if its status is OK, returns once the
// surface has latched it.
func (r *Rig) ApplyBeam(ctx context.Context, user fastloop.User) (view View, beam fastloop.Beam, err error) {
	if r.config.Surface == nil {
		return view, beam, fmt.Errorf("%w: panel %q has no `surface` in the site file", errors.ErrUnsupported, r.config.Panel.Name)
	}
	if err := r.config.Surface.Problem(); err != nil {
		return view, beam, err
	}
	if r.published.Load().calibrating {
		return view, beam, ErrCalibrating
	}
	r.applying.Lock()
	if view, err = r.View(); err == nil {
		view.Table.Beam(&beam, user)
	}
	if err != nil || beam.Status != fastloop.OK {
		r.applying.Unlock()
		return view, beam, err
	}
	r.applied = applied{user: user, epoch: view.Epoch}
	result := r.config.Surface.Set(beam.States)
	r.applying.Unlock()
	return view, beam, latched(ctx, result)
}

func latched(ctx context.Context, result <-chan error) error {
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// refreshSurface computes the applied beam again, once the mount has come to
// rest at another pose.
func (r *Rig) refreshSurface() {
	if r.config.Surface == nil {
		return
	}
	r.applying.Lock()
	defer r.applying.Unlock()
	view, err := r.View()
	due := r.applied.epoch != 0 && (r.applied.stale || r.applied.epoch != view.Epoch)
	if !due || err != nil || view.State == actuator.Moving || r.published.Load().calibrating {
		return
	}
	r.applied.epoch, r.applied.stale = view.Epoch, false
	var beam fastloop.Beam
	if view.Table.Beam(&beam, r.applied.user); beam.Status == fastloop.OK {
		r.config.Surface.Set(beam.States)
	} else {
		r.config.Log.Warn("the applied beam's user is out of view at this pose, so the surface keeps its pattern")
	}
}
