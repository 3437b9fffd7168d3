package fastloop

import (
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
