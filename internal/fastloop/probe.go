package fastloop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
)

// Probe is a beam that is aimed off on purpose, to find out how the panel really stands.
type Probe struct {
	Beam
	field   field // of the pattern alone, as if lit from straight ahead
	scratch []float32
}

// Probe returns the beam for a position, turned by some beamwidths along the
// panel's X and Y. It has no figures.
func (t *Table) Probe(position r3.Vec, turn r2.Vec) *Probe {
	p := &Probe{Beam: Beam{SNR: channel.FloorDB, Coherence: channel.FloorDB}, scratch: slices.Clone(t.incoming)}
	grid := t.panel.link.Panel.Grid
	chirp{aim: turn}.add(p.scratch, t.incoming, grid.Rows, grid.Columns)
	t.pattern(&p.Beam, p.scratch, t.frame.Local(position))
	p.Incidence, p.Departure = t.source, t.Turned(t.frame.Local(position), turn)
	p.field.load(t, t.panel.zeros, &p.Beam)
	return p
}

// Response returns the squared coherence that the probe would reach if the base
// station and the receiver were at these positions in the panel's frame. It is
// not safe for concurrent use.
func (p *Probe) Response(source, receiver r3.Vec) float64 {
	lit := p.field
	lit.aperture.Focus(p.scratch, p.field.lag, source, 1)
	lit.lag = p.scratch
	return lit.at(receiver)
}

// Spread computes into dst the beam for a position, widened by some beamwidths along
// the panel's X and Y. It returns the amplitude that the panel's states keep of that
// ideal pattern. The beam's figures are those at the position.
func (t *Table) Spread(dst *Beam, position r3.Vec, spread r2.Vec) float64 {
	t.Beam(dst, User{Position: position})
	if dst.Status != OK || spread == (r2.Vec{}) {
		return math.Sqrt(channel.Ratio(dst.Coherence)) / t.meanLight
	}
	grid := t.panel.link.Panel.Grid
	base := make([]float32, len(t.incoming))
	chirp{axis: r2.Vec{X: 1}, spread: spread}.add(base, t.incoming, grid.Rows, grid.Columns)
	kept := t.pattern(dst, base, dst.Departure)
	var f field
	f.load(t, t.incoming, dst)
	coherence := f.at(dst.Departure)
	t.report(dst, coherence, coherence*t.lit.To(dst.Departure).Gain)
	return kept
}

// Parts returns a beam's field at a position, split by state: times each state's
// reflection and added up, the parts give the coherence as an amplitude. A beam of
// continuous phases has one part.
func (t *Table) Parts(b *Beam, position r3.Vec) []complex128 {
	var f field
	local := t.frame.Local(position)
	if len(b.States) == 0 {
		f.load(t, t.incoming, b)
		return []complex128{f.sum(local)}
	}
	parts, light := make([]complex128, len(t.panel.link.Panel.States)), t.light()
	f.load(t, t.incoming, &Beam{Phases: t.panel.zeros})
	f.gains = make([]float32, len(light))
	for s := range parts {
		clear(f.gains)
		for n, state := range b.States {
			if int(state) == s {
				f.gains[n] = light[n]
			}
		}
		parts[s] = f.sum(local)
	}
	return parts
}
