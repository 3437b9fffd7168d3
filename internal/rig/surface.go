package rig

import (
	"context"
	"errors"
	"fmt"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
)

// applied is the user whose beam the surface is to hold.
type applied struct {
	user  *fastloop.User // nil if there is none
	epoch uint64         // of the beam that it holds; 0 once a procedure has replaced it
}

// ApplyBeam computes the user's beam and, if its status is OK, returns once the
// surface has latched it.
func (r *Rig) ApplyBeam(ctx context.Context, user fastloop.User) (view View, beam fastloop.Beam, err error) {
	if err := r.checkSurface(); err != nil {
		return view, beam, err
	}
	view, result, err := r.setBeam(&beam, user)
	if result != nil {
		err = latched(ctx, result)
	}
	return view, beam, err
}

// checkSurface returns the reason why a user's beam cannot be set now, if there is one.
func (r *Rig) checkSurface() error {
	if r.config.Surface == nil {
		return fmt.Errorf("%w: panel %q has no `surface` in the site file", errors.ErrUnsupported, r.config.Panel.Name)
	}
	if err := r.config.Surface.Problem(); err != nil {
		return err
	}
	if s := r.published.Load(); s.procedure != "" {
		return s.whyTakenOver()
	}
	return nil
}

// setBeam hands the user's beam to the surface. The channel is nil if there is none to set.
func (r *Rig) setBeam(beam *fastloop.Beam, user fastloop.User) (View, <-chan error, error) {
	r.applying.Lock()
	defer r.applying.Unlock()
	view, err := r.View()
	if err != nil {
		return view, nil, err
	}
	view.Table.Beam(beam, user)
	if beam.Status != fastloop.OK {
		return view, nil, nil
	}
	r.applied = applied{&user, view.Epoch}
	return view, r.config.Surface.Set(beam.States), nil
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
// rest at another pose or a procedure has ended.
func (o *owner) refreshSurface() {
	o.applying.Lock()
	defer o.applying.Unlock()
	s := o.snapshot.Load()
	due := o.applied.user != nil && o.applied.epoch != s.epoch && o.state.procedure == ""
	if !due || s.table == nil || s.mount.State == actuator.Moving {
		return
	}
	o.applied.epoch = s.epoch
	var beam fastloop.Beam
	s.table.Beam(&beam, *o.applied.user)
	if beam.Status != fastloop.OK {
		o.config.Log.Warn("the applied beam's user is out of view at this pose, so the surface keeps its pattern")
		return
	}
	o.config.Surface.Set(beam.States)
}
