package geometry

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Mount says where a pan-tilt mount stands and how it carries its panel.
type Mount struct {
	Pivot    r3.Vec
	Heading  float64 // compass bearing of the panel's normal at pan 0
	Standoff float64 // from the pivot to the panel's centre, along the normal
	Error    Misalignment
}

// Misalignment is how a mount's base really stands, less how it was surveyed.
type Misalignment struct {
	Heading float64 `json:"heading_deg"` // clockwise seen from above
	Pitch   float64 `json:"pitch_deg"`   // positive when the panel looks too high at pan 0
	Roll    float64 `json:"roll_deg"`    // clockwise seen from behind the panel at pan 0
}

// Frame is a panel's own coordinate system at one pose. Seen from the front,
// X points down, Y to the right and Z, the normal, at the viewer.
type Frame struct {
	X, Y, Z  r3.Vec
	pivot    r3.Vec
	standoff float64
}

// Frame returns the panel's frame at pose p.
func (m *Mount) Frame(p Pose) Frame {
	var f Frame
	f.Set(m, p)
	return f
}

// Set is Mount.Frame in place, which spares a search the copy.
func (f *Frame) Set(m *Mount, p Pose) {
	sinAz, cosAz := math.Sincos((p.Pan + m.Heading + m.Error.Heading - 90) * Degree) // the paper's θ
	sinEl, cosEl := math.Sincos(p.Tilt * Degree)                                     // the paper's φ
	f.X = r3.Vec{X: cosAz * sinEl, Y: -sinAz * sinEl, Z: -cosEl}
	f.Y = r3.Vec{X: sinAz, Y: cosAz}
	f.Z = r3.Vec{X: cosAz * cosEl, Y: -sinAz * cosEl, Z: sinEl}
	f.pivot = m.Pivot
	f.standoff = m.Standoff
	if lean, angle := m.lean(); angle != 0 {
		turn := r3.NewRotation(angle, lean)
		f.X, f.Y, f.Z = turn.Rotate(f.X), turn.Rotate(f.Y), turn.Rotate(f.Z)
	}
}

// lean returns the horizontal axis about which the base is out of level, and
// the angle in radians.
func (m *Mount) lean() (axis r3.Vec, angle float64) {
	e := &m.Error
	if e.Pitch == 0 && e.Roll == 0 {
		return r3.Vec{}, 0
	}
	east, north := math.Sincos((m.Heading + e.Heading) * Degree)
	axis = r3.Vec{X: e.Roll*east + e.Pitch*north, Y: e.Roll*north - e.Pitch*east}
	return axis, r3.Norm(axis) * Degree
}

// Facing returns the pose whose normal is parallel to the direction d, with pan
// in -180..180.
func (m *Mount) Facing(d r3.Vec) Pose {
	if lean, angle := m.lean(); angle != 0 {
		d = r3.Rotate(d, -angle, lean)
	}
	bearing := math.Atan2(d.X, d.Y) / Degree
	return Pose{
		Pan:  math.Remainder(bearing-m.Heading-m.Error.Heading, 360),
		Tilt: math.Atan2(d.Z, math.Hypot(d.X, d.Y)) / Degree,
	}
}

// Center returns the world position of the panel's centre.
func (f *Frame) Center() r3.Vec { return r3.Add(f.pivot, r3.Scale(f.standoff, f.Z)) }

// Local returns the world position p in the frame, from the panel's centre.
func (f *Frame) Local(p r3.Vec) r3.Vec {
	x, y, z := p.X-f.pivot.X, p.Y-f.pivot.Y, p.Z-f.pivot.Z
	return r3.Vec{
		X: f.X.X*x + f.X.Y*y + f.X.Z*z,
		Y: f.Y.X*x + f.Y.Y*y + f.Y.Z*z,
		Z: f.Z.X*x + f.Z.Y*y + f.Z.Z*z - f.standoff,
	}
}

// World undoes Local.
func (f *Frame) World(p r3.Vec) r3.Vec {
	return r3.Add(f.Center(), r3.Add(r3.Scale(p.X, f.X), r3.Add(r3.Scale(p.Y, f.Y), r3.Scale(p.Z, f.Z))))
}

// Length returns |v|. Unlike r3.Norm it does not guard against overflow, which
// no position within Extent can cause, and so is several times faster.
func Length(v r3.Vec) float64 { return math.Sqrt(v.X*v.X + v.Y*v.Y + v.Z*v.Z) }

// Extent bounds every coordinate. It admits map grids and Earth-centred
// coordinates, and leaves float64 a resolution of well under a micrometre.
var Extent = Range{-1e9, 1e9}

// Valid reports whether every coordinate of p lies within Extent.
func Valid(p r3.Vec) bool {
	return Extent.Contains(p.X) && Extent.Contains(p.Y) && Extent.Contains(p.Z)
}

// Grid is a regular planar array. Member n is in row n / Columns and column
// n % Columns.
type Grid struct {
	Rows, Columns         int
	ColumnPitch, RowPitch float64
}

// Len returns the number of members.
func (g Grid) Len() int { return g.Rows * g.Columns }

// Offset returns how far member n lies from the centre, in the directions in
// which the column and the row number grow.
func (g Grid) Offset(n int) (across, up float64) {
	across = (float64(n%g.Columns) - float64(g.Columns-1)/2) * g.ColumnPitch
	up = (float64(n/g.Columns) - float64(g.Rows-1)/2) * g.RowPitch
	return across, up
}

// Element returns the position of a panel's element n in the panel's Frame.
// Element 0 is the bottom left one, seen from the front.
func (g Grid) Element(n int) r3.Vec {
	across, up := g.Offset(n)
	return r3.Vec{X: -up, Y: across}
}

// Size returns the width and the height of the aperture.
func (g Grid) Size() (width, height float64) {
	return float64(g.Columns) * g.ColumnPitch, float64(g.Rows) * g.RowPitch
}
