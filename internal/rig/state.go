package rig

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// stateVersion is the format of stored. A change to it needs a migration.
const stateVersion = 1

// ErrStorage says that a change could not be stored, and so was not made.
var ErrStorage = errors.New("the state could not be stored")

// Mode says who decides where the mount points.
type Mode string

// The modes.
const (
	Auto    Mode = "auto"
	Manual  Mode = "manual"
	Stopped Mode = "stopped"
)

// stored is the part of a rig's state that outlives the process.
type stored struct {
	Mode Mode `json:"mode"`
	// ManualPose is where the last Move arrived.
	ManualPose *geometry.Pose `json:"manual_pose,omitempty"`
	// Target was set through the API, while the site file's had the digest SiteTarget.
	Target      *site.Target `json:"target,omitempty"`
	SiteTarget  string       `json:"site_target,omitempty"`
	Calibration *calibration `json:"calibration,omitempty"`
	// NeedsPerson is as in actuator.Status.
	NeedsPerson bool `json:"needs_person,omitempty"`
}

func (s stored) Check() error {
	if s.Mode != Auto && s.Mode != Manual && s.Mode != Stopped {
		return fmt.Errorf("%q is not a mode", s.Mode)
	}
	if e := s.misalignment(); max(math.Abs(e.Heading), math.Abs(e.Pitch), math.Abs(e.Roll)) > 180 {
		return fmt.Errorf("%+v is not a calibration", e)
	}
	if s.Target != nil {
		return s.Target.CheckShape()
	}
	return nil
}

func digest(t site.Target) string {
	data, _ := json.Marshal(t) // a valid target has only finite numbers
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// load reads the stored state, and drops what the site file has since outdated.
func (r *Rig) load() {
	panel, log := r.config.Panel, r.config.Log
	r.file = store.NewFile[stored](r.config.Dir, panel.Name, "state", stateVersion)
	found, err := r.file.Load()
	switch {
	case err != nil:
		r.mind.Mode = Stopped
		r.mind.stateProblem = fmt.Sprintf("the state file %v, so the panel is stopped; `controller resume` starts afresh and keeps a copy of it", err)
		log.Error("state", "problem", r.mind.stateProblem)
		return
	case found == nil:
		r.mind.Mode = Auto
		return
	}
	s := *found
	if s.Target != nil && (s.SiteTarget != digest(panel.Target) || s.Target.Check(&panel.Link.Panel.Mount) != nil) {
		log.Info("the site file was edited, so its target replaces the stored one", "dropped", s.Target.String())
		s.Target, s.SiteTarget = nil, ""
	}
	if s.ManualPose != nil && panel.Mount.Limits.Check(*s.ManualPose) != nil {
		log.Warn("the stored manual pose is beyond the limits, so the mount stays where it is", "dropped", s.ManualPose.String())
		s.ManualPose = nil
	}
	if s.Calibration != nil && s.Calibration.Heading != panel.Link.Panel.Mount.Heading {
		log.Warn("heading_deg was edited, so the calibration no longer holds", "dropped", fmt.Sprintf("%+v", s.Calibration.Error))
		s.Calibration = nil
	}
	if r.mind.stored = s; s != *found {
		r.insist()
	}
}

// commit stores a changed state and, if that succeeds, adopts it.
func (r *Rig) commit(change func(*stored)) error {
	s := r.mind.stored
	change(&s)
	if err := r.file.Save(s); err != nil {
		r.mind.unsaved = true // the file may hold the change all the same
		return fmt.Errorf("%w: %w; free some space in the state directory, or mend its permissions", ErrStorage, err)
	}
	r.mind.stored, r.mind.stateProblem, r.mind.unsaved = s, "", false
	return nil
}

// insist stores a state that holds whether or not it can be stored. The slow
// loop tries again for as long as that fails.
func (r *Rig) insist() {
	if err := r.commit(func(*stored) {}); err != nil {
		problem := fmt.Sprintf("mode %s will not survive a restart, as %v", r.mind.Mode, err)
		if problem != r.mind.stateProblem {
			r.config.Log.Error("state", "problem", problem)
		}
		r.mind.stateProblem = problem
	}
}
