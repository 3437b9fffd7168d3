package rig

import (
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Mode says who decides where the mount points.
type Mode string

// The modes.
const (
	Auto    Mode = "auto"
	Manual  Mode = "manual"
	Stopped Mode = "stopped"
)

// state is all that a rig's decisions rest on. It is a value: what it points at never changes.
type state struct {
	stored
	measured storedElement
	panel    *site.Panel
	mount    actuator.Status
	// procedure names what has taken the panel over, or is empty.
	procedure string
	tour      tour
	search    search

	outcome                // of the latest planning
	revision int           // changes with whatever makes a plan under way worthless
	planning bool          // the plan of this revision is under way
	plans    int           // how many have been made
	planTime time.Duration // that all of them took

	// cause is an event that calls for a move whatever the gain and the dwell, or is empty. See moveBecause.
	cause  string
	motion motion
	// held is the goal of the last automatic move. A coarse mount is judged by that, not by its readings.
	// It is nil if that move failed, or a cause has come since.
	held     *geometry.Pose
	lastMove time.Time
	decision string // why the mount is moving or staying; the log keeps the reasons of past moves
}

// motion is the latest one that the rig has started.
type motion struct {
	id    int
	mover mover
	goal  *geometry.Pose // for homing, the pose that was declared, or nil
}

// mover says on whose behalf the mount is moving.
type mover int

const (
	nobody mover = iota
	slowLoop
	moveCaller
	homeCaller
	tourCaller
)

func (s *state) target() site.Target {
	if s.Target != nil {
		return *s.Target
	}
	return s.panel.Target
}

// halfLife returns that of the crowd's weights.
func (s *state) halfLife() time.Duration {
	if observed := s.target().Observed; observed != nil {
		return observed.HalfLife
	}
	return site.DefaultObserved.HalfLife
}

// link returns the site file's link, corrected by what has been measured.
func (s *state) link() channel.Link {
	link := s.panel.Link
	link.Panel.Mount.Error = s.misalignment()
	if element := s.measured.element(); element != nil {
		return element.Apply(link)
	}
	return link
}

// restingPose returns where a settled mount stands: the goal that it was sent to
// if there is one, since a coarse mount's readings only come near that.
func (s *state) restingPose() geometry.Pose {
	switch {
	case s.Mode == Auto && s.held != nil:
		return *s.held
	case s.Mode == Manual && s.ManualPose != nil:
		return *s.ManualPose
	}
	return s.panel.Mount.Limits.Clamp(s.mount.Pose)
}
