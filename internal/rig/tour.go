package rig

import (
	"cmp"
	"context"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// Tour is a Procedure that turns the mount, and then puts it back. It leaves the
// mode alone and stores nothing, so a restart knows nothing of it.
type Tour struct {
	*Procedure
	// Origin is where the mount stood, or the nearest pose within its limits.
	Origin geometry.Pose
	ctx    context.Context
	cancel context.CancelCauseFunc
}

// BeginTour is TakeOver for a procedure that moves. The end of ctx halts its move.
func (r *Rig) BeginTour(ctx context.Context, name string) (*Tour, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	p, err := r.beginProcedure(beginTour{takeOver{name}, cancel})
	if err != nil {
		cancel(err)
		return nil, err
	}
	return &Tour{p, r.published.Load().tour.origin, ctx, cancel}, nil
}

// Context ends when the tour loses the mount: to Stop, Move, Home or a fault. Its cause says which.
func (t *Tour) Context() context.Context { return t.ctx }

// Move returns the panel once it has settled at a pose within the limits.
// Table and Steady then refer to that pose.
func (t *Tour) Move(to geometry.Pose) (*fastloop.Table, error) {
	if err := t.rig.ask(t.ctx, tourMove{&to}); err != nil {
		return nil, cmp.Or(context.Cause(t.ctx), err)
	}
	now := t.rig.snapshot.Load()
	if now.table == nil || now.panel != t.start.panel {
		return nil, cmp.Or(context.Cause(t.ctx), ErrDisturbed)
	}
	t.start = now
	return now.table, nil
}

// End takes the mount back to Origin, even after the tour's caller has gone, and
// ends the procedure. If the tour has lost the mount it moves nothing, and says why.
func (t *Tour) End() error {
	defer t.cancel(nil)
	defer t.Procedure.End()
	err := t.rig.ask(context.Background(), tourReturn{})
	return cmp.Or(t.rig.published.Load().tour.lost, err)
}

// tour is the state's part of a Tour.
type tour struct {
	stage  tourStage
	origin geometry.Pose
	lost   error // why, at the stage tourLost
	abort  context.CancelCauseFunc
}

type tourStage int

const (
	noTour   tourStage = iota
	atOrigin           // it has not moved yet
	away
	tourLost // the mount is no longer the tour's to move, not even back
)
