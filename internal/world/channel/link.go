// Package channel models the radio path from a base station over one panel to a
// user: how an element scatters, and the link budget. docs/model.md has the
// formulas.
package channel

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

// SpeedOfLight is in metres a second.
const SpeedOfLight = 299_792_458

// FloorDB stands for no signal at all, since minus infinity fits neither JSON
// nor a plot.
const FloorDB = -300

// DB converts a power ratio to decibels, no lower than FloorDB.
func DB(ratio float64) float64 {
	if ratio <= 0 {
		return FloorDB
	}
	return max(10*math.Log10(ratio), FloorDB)
}

// Ratio converts decibels to a power ratio.
func Ratio(db float64) float64 { return math.Pow(10, db/10) }

// FreeSpaceGainDB returns the power gain of one metre of free space.
func FreeSpaceGainDB(wavelength float64) float64 { return 2 * DB(wavelength/(4*math.Pi)) }

// Link is one base station and one panel.
type Link struct {
	Wavelength      float64
	NoiseDBm        float64
	ReferenceGainDB float64 // the paper's β
	UserGainDBi     float64
	BaseStation     BaseStation
	Panel           Panel
	Town            *town.Town // nil for open ground
}

// BaseStation is a planar antenna array.
type BaseStation struct {
	Position            r3.Vec
	Grid                geometry.Grid
	ColumnAxis, RowAxis r3.Vec // unit vectors
	PowerDBm            float64
	GainDBi             float64 // of one antenna
}

// Watts returns the transmit power.
func (b *BaseStation) Watts() float64 { return Ratio(b.PowerDBm - 30) }

// Antenna returns where antenna m lies, from the array's centre.
func (b *BaseStation) Antenna(m int) r3.Vec {
	across, up := b.Grid.Offset(m)
	return r3.Add(r3.Scale(across, b.ColumnAxis), r3.Scale(up, b.RowAxis))
}

// Panel is a reflecting surface on its mount.
type Panel struct {
	Mount                       geometry.Mount
	Grid                        geometry.Grid
	Model                       Model
	CosineExponent              float64
	ElementWidth, ElementHeight float64
	FieldOfView                 float64 // degrees from the normal
	// States are the reflection coefficients that an element can take, or nil
	// if its phase is continuous.
	States []complex128
}

// ViewCosine returns the cosine of the field of view. A direction is in view
// when its component along the normal is greater.
func (p *Panel) ViewCosine() float64 { return math.Cos(p.FieldOfView * geometry.Degree) }

// UniformStates returns the 2^bits lossless states of equal spacing, or nil for
// zero bits.
func UniformStates(bits int) []complex128 {
	if bits == 0 {
		return nil
	}
	states := make([]complex128, 1<<bits)
	for s := range states {
		states[s] = cmplx.Rect(1, 2*math.Pi*float64(s)/float64(len(states)))
	}
	return states
}

// MeanCoherence returns the amplitude q that the panel's states reach on
// average, relative to continuous phases: the perimeter of their convex hull
// over 2π.
func (p *Panel) MeanCoherence() float64 {
	if p.States == nil {
		return 1
	}
	hull := geometry.Hull(p.States)
	var perimeter float64
	for i, s := range hull {
		perimeter += cmplx.Abs(p.States[s] - p.States[hull[(i+1)%len(hull)]])
	}
	return perimeter / (2 * math.Pi)
}

// Budget returns the part of the SNR that no pose or position changes:
//
//	SNR = Budget · δ · coherence² / (t² r²)
//
// where δ is the element's gain, and t and r are the distances from the panel
// to the base station and to the user.
func (l *Link) Budget() float64 {
	b := &l.BaseStation
	n := float64(l.Panel.Grid.Len())
	gains := Ratio(b.PowerDBm + b.GainDBi + l.UserGainDBi + 2*l.ReferenceGainDB - l.NoiseDBm)
	return gains * l.aperture() * float64(b.Grid.Len()) * n * n
}

// DirectBudget returns the SNR that the base station alone would give a user one metre away.
func (l *Link) DirectBudget() float64 {
	b := &l.BaseStation
	return Ratio(b.PowerDBm+b.GainDBi+l.UserGainDBi+l.ReferenceGainDB-l.NoiseDBm) * float64(b.Grid.Len())
}

// MeanBudget is Budget with the mean loss of the panel's states, as plans and
// maps use it.
func (l *Link) MeanBudget() float64 {
	q := l.Panel.MeanCoherence()
	return l.Budget() * q * q
}

// aperture returns the paper's η².
func (l *Link) aperture() float64 {
	p := &l.Panel
	if p.Model == Cosine {
		gain := 4 * math.Pi * p.Grid.ColumnPitch * p.Grid.RowPitch / (l.Wavelength * l.Wavelength)
		return gain * gain
	}
	side := p.ElementWidth * p.ElementHeight / l.Wavelength
	return 4 * math.Pi * side * side
}
