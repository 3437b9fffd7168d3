package rig

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"

	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// stateVersion is the format of stored. A change to it needs a migration.
const stateVersion = 1

// ErrStorage says that a change could not be stored, and so was not made.
var ErrStorage = errors.New("the state could not be stored")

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

// calibration is a stored result, with the heading that it corrects.
type calibration struct {
	Error   geometry.Misalignment `json:"misalignment"`
	Heading float64               `json:"site_heading_deg"`
}

func (s stored) misalignment() geometry.Misalignment {
	if s.Calibration == nil {
		return geometry.Misalignment{}
	}
	return s.Calibration.Error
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

// dropOutdated returns s without what an edit of the site file has outdated.
func (s stored) dropOutdated(panel *site.Panel, log *slog.Logger) stored {
	mount := &panel.Link.Panel.Mount
	if s.Target != nil && (s.SiteTarget != digest(panel.Target) || s.Target.Check(mount) != nil) {
		log.Info("the site file was edited, so its target replaces the stored one", "dropped", s.Target.String())
		s.Target, s.SiteTarget = nil, ""
	}
	if s.ManualPose != nil && panel.Mount.Limits.Check(*s.ManualPose) != nil {
		log.Warn("the stored manual pose is beyond the limits, so the mount stays where it is",
			"dropped", s.ManualPose.String())
		s.ManualPose = nil
	}
	if s.Calibration != nil && s.Calibration.Heading != mount.Heading {
		log.Warn("heading_deg was edited, so the calibration no longer holds",
			"dropped", fmt.Sprintf("%+v", s.Calibration.Error))
		s.Calibration = nil
	}
	return s
}

func (s stored) subject() string { return "mode " + string(s.Mode) }

// keptContent is the content of a keptFile.
type keptContent interface {
	store.Content
	// subject names what a restart would lose while the content is not stored.
	subject() string
}

// keptFile is where a part of a rig's state is stored.
type keptFile[T keptContent] struct {
	file    *store.File[T]
	log     *slog.Logger
	problem string // for people, or empty
	unsaved bool   // the file may differ from the state
}

// openStateFile returns the file and the state to start with.
func openStateFile(config Config) (*keptFile[stored], stored) {
	file := store.NewFile[stored](config.Dir, config.Panel.Name, "state", stateVersion)
	f := &keptFile[stored]{file: file, log: config.Log}
	found, err := f.file.Load()
	switch {
	case err != nil:
		f.report(fmt.Sprintf("the state file %v, so the panel is stopped; "+
			"`controller resume` starts afresh and keeps a copy of it", err))
		return f, stored{Mode: Stopped}
	case found == nil:
		return f, stored{Mode: Auto}
	}
	s := found.dropOutdated(config.Panel, config.Log)
	if s != *found {
		f.saveOrRetry(s)
	}
	return f, s
}

func (f *keptFile[T]) save(s T) error {
	err := f.file.Save(s)
	f.unsaved = err != nil // the file may hold the change all the same
	if err != nil {
		return fmt.Errorf("%w: %w; free some space in the state directory, or mend its permissions", ErrStorage, err)
	}
	f.problem = ""
	return nil
}

// saveOrRetry makes a failure the file's problem, until a retry succeeds.
func (f *keptFile[T]) saveOrRetry(s T) {
	if err := f.save(s); err != nil {
		f.report(fmt.Sprintf("%s will not survive a restart, as %v", s.subject(), err))
	}
}

func (f *keptFile[T]) retry(s T) {
	if f.unsaved {
		f.saveOrRetry(s)
	}
}

func (f *keptFile[T]) report(problem string) {
	if problem != f.problem {
		f.log.Error("state", "problem", problem)
	}
	f.problem = problem
}
