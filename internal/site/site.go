// Package site reads and validates the site file, which says where the base
// station and the panels stand and what each panel is to serve. docs/site.md
// describes every key.
package site

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/heliostat.git/internal/site/footprints"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

// The limits of a site.
const (
	MaxFileMiB  = 4
	MaxPanels   = 64
	MaxElements = 65536
	MaxAntennas = 4096
	MaxStates   = 256
	MaxVertices = 1000
	MaxPoints   = 100_000
)

// Site is one base station and its panels.
type Site struct {
	Origin *geodesy.Frame // nil unless the site file has one
	Panels []Panel
	// StateDir is where a controller of this site keeps its state. Empty keeps none.
	StateDir string
	// Town is the buildings, which every panel's Link has too, or nil for none.
	Town *town.Town
	// Footprints says what was read from the file of buildings. It is nil unless the site file names one.
	Footprints *footprints.Summary
}

// Panel is everything that the site file says about one panel.
type Panel struct {
	Name    string
	Link    channel.Link
	Mount   Mount
	Policy  Policy
	Surface *Surface // nil unless the controller sets the elements itself
	Target  Target
	// ShadowOnly leaves out of the target what the base station can see.
	ShadowOnly bool
	// Steering says what the panel's own controller takes.
	Steering Steering
	// UserHeight is the z of tracked users, or nil if the site file does not say.
	UserHeight *float64
}

// Steering names what a panel is steered by.
type Steering string

// The ways of steering.
const (
	ByPatterns Steering = "patterns" // a phase or a state for each element
	ByAngles   Steering = "angles"   // incidence and departure, and so pencil beams only
)

// handHeight is the z of users of whom nothing else is known.
const handHeight = 1.5

// HeightOfUsers returns the z at which to look for users while the panel serves the target.
func (p *Panel) HeightOfUsers(target Target) float64 {
	switch {
	case p.UserHeight != nil:
		return *p.UserHeight
	case target.Observed != nil:
		return handHeight
	}
	return target.Region().Bounds().Center().Z
}

// Surface is the serial port of an OpenSourceRIS panel.
type Surface struct {
	Port string
	Baud int
}

// Policy says when a better pose is worth a move.
type Policy struct {
	MinGain  float64 // dB
	MinDwell time.Duration
}

// Mount says how a panel's mount is driven. Where it stands is part of the Link.
type Mount struct {
	Driver    Driver
	Port      string
	Baud      int
	Homing    Homing
	Limits    geometry.Limits
	Tolerance float64 // pointing error on each axis, in degrees
	Speed     float64 // degrees a second
	Pan, Tilt Axis
}

// Axis returns axis 0, pan, or 1, tilt, with its limits.
func (m *Mount) Axis(i int) (*Axis, geometry.Range) {
	if i == 0 {
		return &m.Pan, m.Limits.Pan
	}
	return &m.Tilt, m.Limits.Tilt
}

// Driver names a wire protocol.
type Driver string

// The drivers.
const (
	Sim      Driver = "sim"
	GRBL     Driver = "grbl"
	EasyComm Driver = "easycomm"
	Rotctld  Driver = "rotctld"
)

// Homing says how a mount finds out where it is.
type Homing string

// The ways of homing.
const (
	HomingAuto   Homing = "auto"   // unasked, whenever the position is unknown
	HomingManual Homing = "manual" // only when asked
	HomingNone   Homing = "none"   // never: the device's own position is believed
)

// Axis relates an angle to a device's units.
type Axis struct {
	Zero, PerDegree float64
	Backlash        float64 // degrees
	Motor           bool    // false for an axis that is bolted at one angle
}

// Units returns the device position of an angle.
func (a Axis) Units(degrees float64) float64 { return a.Zero + a.PerDegree*degrees }

// Degrees returns the angle of a device position.
func (a Axis) Degrees(units float64) float64 { return (units - a.Zero) / a.PerDegree }

// Names returns the names of the panels, in order.
func (s *Site) Names() []string {
	names := make([]string, len(s.Panels))
	for i := range s.Panels {
		names[i] = s.Panels[i].Name
	}
	return names
}

// Index returns the place in Panels of the named panel. The name may be empty
// where there is only one.
func (s *Site) Index(name string) (int, error) {
	i := slices.IndexFunc(s.Panels, func(p Panel) bool { return p.Name == name })
	switch {
	case i >= 0:
		return i, nil
	case name == "" && len(s.Panels) == 1:
		return 0, nil
	case name == "":
		return 0, fmt.Errorf("panel: the site has several, so name one of %s", strings.Join(s.Names(), ", "))
	}
	return 0, fmt.Errorf("panel: there is no %.80q; the site has %s", name, strings.Join(s.Names(), ", "))
}
