package fastloop

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/phases"
)

// field is the wave that leaves the panel under one pattern. It tells what the
// pattern does at any place, not only the one that it was made for.
type field struct {
	aperture      *phases.Aperture
	lag           []float32 // turns by which each element's wave is late
	gains         []float32 // may be the table's, and so must not be changed
	turns, scaled []float32 // working memory
}

// reflections are a panel's states, in the form that a field needs.
type reflections struct {
	gain, lag [256]float32
	lossless  bool
}

func newReflections(states []complex128) *reflections {
	r := &reflections{lossless: true}
	for s, state := range states {
		r.gain[s], r.lag[s] = float32(cmplx.Abs(state)), float32(-cmplx.Phase(state)/(2*math.Pi))
		r.lossless = r.lossless && r.gain[s] == 1
	}
	return r
}

// load makes f the field of the beam's pattern, under a wave that arrives so late.
func (f *field) load(t *Table, incoming []float32, b *Beam) {
	p, n := t.panel, len(incoming)
	f.aperture = p.aperture
	f.lag, f.turns = sized(f.lag, n), sized(f.turns, n)
	f.gains = t.light()
	if len(b.States) == 0 {
		phases.Ramp(f.lag, incoming, p.zeros, b.Phases, -1/(2*math.Pi), 0)
		return
	}
	phases.AddByState(f.lag, incoming, b.States, &p.reflections.lag, len(p.link.Panel.States))
	if !p.reflections.lossless {
		f.scaled = sized(f.scaled, n)
		for i, s := range b.States {
			f.scaled[i] = f.gains[i] * p.reflections.gain[s]
		}
		f.gains = f.scaled
	}
}

// sum returns the mean of the elements' waves at a position in the panel's frame.
func (f *field) sum(local r3.Vec) complex128 {
	f.aperture.Focus(f.turns, f.lag, local, 1)
	late, n := phases.Resultant(f.turns, f.gains), float64(len(f.turns))
	return complex(real(late)/n, -imag(late)/n)
}

// at returns the squared coherence there.
func (f *field) at(local r3.Vec) float64 {
	sum := f.sum(local)
	return real(sum)*real(sum) + imag(sum)*imag(sum)
}
