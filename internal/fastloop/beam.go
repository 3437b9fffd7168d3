package fastloop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/phases"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// User is someone to be served.
type User struct {
	Position r3.Vec
	// Uncertainty is the radius of the horizontal disc in which the user may be.
	Uncertainty float64
}

// Status says whether a user could be served.
type Status int

// The statuses.
const (
	OK                 Status = iota
	UserHidden                // out of the panel's view
	BaseStationHidden         // out of the panel's view, so nobody is served
	InvalidPosition           // not finite, or the panel's centre
	InvalidUncertainty        // not finite, or negative
)

// Beam is the pattern for one user. Unless its status is OK it holds no pattern,
// and its figures are channel.FloorDB.
type Beam struct {
	Status Status
	Phases []float32 // radians in [0, 2π), on a continuous panel
	States []byte    // on a discrete panel
	// SNR and Coherence are in dB, and the worst in the user's disc.
	SNR, Coherence float64
	// Obstruction is the dB that buildings cost both legs to the user's position. SNR counts it.
	Obstruction float64
	// DirectSNR is what the base station alone would give there, in view of the panel or not.
	DirectSNR float64
	// Incidence and Departure are where the base station and the beam's aim lie, in the panel's frame.
	Incidence, Departure r3.Vec
}

// Beam computes the user's beam into dst. It allocates nothing once dst has
// held a beam of this panel.
func (t *Table) Beam(dst *Beam, u User) {
	*dst = Beam{Phases: dst.Phases[:0], States: dst.States[:0], SNR: channel.FloorDB, Coherence: channel.FloorDB}
	local := t.frame.Local(u.Position)
	dst.Incidence, dst.Departure = t.source, local
	if !geometry.Valid(u.Position) || geometry.Length(local) < 1e-3 {
		dst.Status = InvalidPosition
		dst.DirectSNR = channel.FloorDB
		return
	}
	dst.Obstruction = t.panel.sight.Obstruction(u.Position, t.panel.link.Wavelength)
	path := t.lit.To(local)
	switch {
	case !(geometry.Range{Max: geometry.Extent.Max}).Contains(u.Uncertainty):
		dst.Status = InvalidUncertainty
	case t.lit.Margin <= 0:
		dst.Status = BaseStationHidden
	case path.Margin <= 0:
		dst.Status = UserHidden
	case u.Uncertainty > 0:
		t.widen(dst, u)
	default:
		coherence := t.meanLight * t.pattern(dst, t.incoming, local)
		t.report(dst, coherence*coherence, coherence*coherence*path.Gain)
	}
	// This comes last, to run while the processor waits for the pattern.
	dst.DirectSNR = t.panel.DirectSNR(u.Position)
}

// report sets the beam's figures from its squared coherence, and that times the path's gain.
func (t *Table) report(dst *Beam, coherence, gain float64) {
	dst.Coherence = decibels(coherence)
	dst.SNR = max(decibels(t.panel.budget*gain)-dst.Obstruction, channel.FloorDB)
}

// pattern sets dst to the pattern nearest to base plus a focus on local, and
// returns the amplitude that it keeps of the ideal one.
func (t *Table) pattern(dst *Beam, base []float32, local r3.Vec) float64 {
	p := t.panel
	n := len(base)
	if p.quantizer == nil {
		dst.Phases = slices.Grow(dst.Phases[:0], n)[:n]
		p.aperture.Focus(dst.Phases, base, local, 2*math.Pi)
		return 1
	}
	s := p.scratch.Get().(*scratch)
	defer p.scratch.Put(s)
	dst.States = slices.Grow(dst.States[:0], n)[:n]
	p.aperture.Focus(s.ideal, base, local, phases.Bins)
	return p.quantizer.Choose(dst.States, s.ideal)
}
