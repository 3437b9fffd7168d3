package rig

import (
	"context"
	"errors"
	"fmt"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/site"
)

// applied is the user whose beam the surface is to hold.
type applied struct {
	user  *fastloop.User // nil if there is none, or the surface holds a probe
	epoch uint64         // of the beam that it holds; 0 once a procedure has replaced it
}

// ApplyBeam computes the user's beam and, if its status is OK, returns once the
// surface has latched it.
func (r *Rig) ApplyBeam(ctx context.Context, user fastloop.User) (view View, beam fastloop.Beam, err error) {
	view, err = r.applyAim(ctx, &beam, func(view View) (*fastloop.User, error) {
		r.aim(view.Table, &beam, user)
		return &user, nil
	})
	return view, beam, err
}

// ApplyTrack is ApplyBeam for a step of a track. Only a held beam is computed
// again after a move: a probe must stay as it is until it has been measured.
func (r *Rig) ApplyTrack(
	ctx context.Context, request track.Request,
) (view View, beam fastloop.Beam, fix track.Fix, err error) {
	view, err = r.applyAim(ctx, &beam, func(view View) (keep *fastloop.User, err error) {
		fix, err = r.Track(&beam, view, request)
		if request.Hold {
			keep = &fastloop.User{Position: fix.Position}
		}
		return keep, err
	})
	return view, beam, fix, err
}

// aiming computes a beam. It returns the user at whom to keep it through moves, or nil.
type aiming func(View) (keep *fastloop.User, err error)

func (r *Rig) applyAim(ctx context.Context, beam *fastloop.Beam, compute aiming) (View, error) {
	if err := r.checkSurface(); err != nil {
		return View{}, err
	}
	view, result, err := r.setBeam(beam, compute)
	if result != nil {
		err = latched(ctx, result)
	}
	return view, err
}

// aim computes the best beam that the panel can take for a user.
func (r *Rig) aim(table *fastloop.Table, dst *fastloop.Beam, user fastloop.User) {
	if r.config.Panel.Steering == site.ByAngles {
		table.Pencil(dst, user)
	} else {
		table.Beam(dst, user)
	}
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

// setBeam computes a beam and hands it to the surface. The channel is nil if there is none to set.
func (r *Rig) setBeam(beam *fastloop.Beam, compute aiming) (View, <-chan error, error) {
	r.applying.Lock()
	defer r.applying.Unlock()
	view, err := r.View()
	if err != nil {
		return view, nil, err
	}
	keep, err := compute(view)
	if err != nil || beam.Status != fastloop.OK {
		return view, nil, err
	}
	r.applied = applied{keep, view.Epoch}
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
	o.aim(s.table, &beam, *o.applied.user)
	if beam.Status != fastloop.OK {
		o.config.Log.Warn("the applied beam's user is out of view at this pose, so the surface keeps its pattern")
		return
	}
	o.config.Surface.Set(beam.States)
}
