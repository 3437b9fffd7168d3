package rig

import (
	"context"
	"errors"
	"fmt"

	"example.com/heliostat.git/internal/fastloop"
)

// Why a procedure may not start or go on. The first two follow a procedure's name.
var (
	ErrTakenOver = errors.New("is under way")
	ErrUnsteady  = errors.New("needs the mount settled; try again when it is")
	ErrDisturbed = errors.New("the panel's pose, calibration or model changed during the run, so it is abandoned")
)

func (s *state) whyTakenOver() error { return fmt.Errorf("%s %w", s.procedure, ErrTakenOver) }

// Procedure has a panel to itself. Until End, the slow loop leaves the mount where
// it is, and ApplyBeam is refused. Commands still work, and disturb the procedure.
type Procedure struct {
	rig   *Rig
	start *snapshot
}

// TakeOver begins a procedure, whose name is for people: "a calibration".
func (r *Rig) TakeOver(name string) (*Procedure, error) { return r.beginProcedure(takeOver{name}) }

func (r *Rig) beginProcedure(e event) (*Procedure, error) {
	if err := r.ask(context.Background(), e); err != nil {
		return nil, err
	}
	p := &Procedure{r, r.snapshot.Load()}
	if p.start.table == nil {
		p.End()
		return nil, p.start.mount.WhyUnknown()
	}
	return p, nil
}

// Table returns the panel as the procedure found it.
func (p *Procedure) Table() *fastloop.Table { return p.start.table }

// Steady returns ErrDisturbed if the panel no longer stands as in Table.
func (p *Procedure) Steady() error {
	now, start := p.rig.snapshot.Load(), p.start
	flicker := p.rig.config.Panel.Mount.Tolerance // a sensor's readings wander within that
	moved := now.mount.Moves != start.mount.Moves || now.mount.Pose.Distance(start.mount.Pose) > flicker
	if moved || !now.mount.Known || now.panel != start.panel {
		return ErrDisturbed
	}
	return nil
}

// Show sets a beam on the panel's surface, if it has one.
func (p *Procedure) Show(ctx context.Context, beam *fastloop.Beam) error {
	r := p.rig
	if r.config.Surface == nil {
		return nil
	}
	r.applying.Lock()
	r.applied.epoch = 0
	r.applying.Unlock()
	return latched(ctx, r.config.Surface.Set(beam.States))
}

// End gives the mount back to the slow loop, and the surface back to its user.
func (p *Procedure) End() {
	_ = p.rig.ask(context.Background(), handBack{}) // it fails only at shutdown
}
