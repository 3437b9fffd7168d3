package rig

import (
	"context"
	"errors"
	"fmt"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/rig/calibrate"
	"example.com/heliostat.git/internal/world/geometry"
)

// Why a calibration may not start or go on.
var (
	ErrCalibrating = errors.New("a calibration is under way")
	ErrUnsteady    = errors.New("a calibration needs the mount settled; try again when it is")
	ErrDisturbed   = errors.New("the panel's pose or calibration changed during the run, so it is abandoned")
)

// calibration is a stored result, with the heading that it corrects.
type calibration struct {
	Error   geometry.Misalignment `json:"misalignment"`
	Heading float64               `json:"site_heading_deg"`
}

// Calibration is a run under way. Until End, the slow loop leaves the mount
// where it is. Nothing changes unless Accept is called.
type Calibration struct {
	rig   *Rig
	start *snapshot
	View  View
	// Setup has the link and the pose filled in.
	Setup calibrate.Setup
}

// Calibrate begins a run.
func (r *Rig) Calibrate() (*Calibration, error) {
	r.mu.Lock()
	defer r.unlock()
	view, err := r.View()
	switch m := &r.mind; {
	case err != nil:
		return nil, err
	case m.calibrating:
		return nil, ErrCalibrating
	case view.State != actuator.Settled || m.errand != nil:
		return nil, ErrUnsteady
	}
	r.mind.calibrating = true
	start := r.snapshot.Load()
	return &Calibration{r, start, view, calibrate.Setup{Link: *start.panel.Link(), Pose: view.Table.Pose}}, nil
}

// Steady returns ErrDisturbed if the panel no longer stands as it did at the start.
func (c *Calibration) Steady() error {
	s, flicker := c.rig.snapshot.Load(), c.rig.config.Panel.Mount.Tolerance // a sensor's readings wander within that
	if s.panel != c.start.panel || !s.mount.Known || s.mount.Moves != c.start.mount.Moves || s.mount.Pose.Distance(c.Setup.Pose) > flicker {
		return ErrDisturbed
	}
	return nil
}

// Show sets a probe on the panel's surface, if it has one.
func (c *Calibration) Show(ctx context.Context, beam *fastloop.Beam) error {
	if c.rig.config.Surface == nil {
		return nil
	}
	return latched(ctx, c.rig.config.Surface.Set(beam.States))
}

// Accept stores the errors, and has both loops use them.
func (c *Calibration) Accept(errors geometry.Misalignment) error {
	return c.rig.setCalibration(&calibration{errors, c.Setup.Link.Panel.Mount.Heading})
}

// End gives the mount back to the slow loop, and the surface back to its user.
func (c *Calibration) End() {
	r := c.rig
	r.applying.Lock()
	r.applied.stale = true
	r.applying.Unlock()
	r.mu.Lock()
	r.mind.calibrating = false
	r.unlock()
	r.nudge()
}

// ClearCalibration returns to the site file's word on how the mount stands.
func (r *Rig) ClearCalibration() error { return r.setCalibration(nil) }

func (r *Rig) setCalibration(c *calibration) error {
	r.mu.Lock()
	defer r.nudge()
	defer r.unlock()
	if c == nil && r.mind.Calibration == nil {
		return nil
	}
	if err := r.commit(func(s *stored) { s.Calibration = c }); err != nil {
		return err
	}
	r.config.Log.Info("calibration", "misalignment", fmt.Sprintf("%+v", r.mind.misalignment()))
	panel := r.newPanel()
	r.swap(func(s *snapshot) { s.panel = panel })
	r.mind.outdate("the calibration has changed")
	return nil
}

func (s stored) misalignment() geometry.Misalignment {
	if s.Calibration == nil {
		return geometry.Misalignment{}
	}
	return s.Calibration.Error
}

func (r *Rig) newPanel() *fastloop.Panel {
	link := r.config.Panel.Link
	link.Panel.Mount.Error = r.mind.misalignment()
	return fastloop.NewPanel(link)
}
