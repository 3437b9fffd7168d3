package fastloop

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/phases"
)

// field is the wave that leaves the panel under one pattern. It tells what the
// pattern does at any place, not only the one that it was made for.
type field struct {
	aperture *phases.Aperture
	lag      []float32 // turns by which each element's wave is late
	gains    []float32
	turns    []float32 // working memory
}

// load makes f the field of the beam's pattern, under a wave that arrives so late.
func (f *field) load(t *Table, incoming []float32, b *Beam) {
	f.aperture = t.panel.aperture
	f.lag = append(f.lag[:0], incoming...)
	f.gains = append(f.gains[:0], t.light()...)
	f.turns = slices.Grow(f.turns[:0], len(f.lag))[:len(f.lag)]
	for n, phase := range b.Phases {
		f.lag[n] -= phase * (1 / (2 * math.Pi))
	}
	if len(b.States) == 0 {
		return
	}
	var gain, turns [256]float32
	for s, state := range t.panel.link.Panel.States {
		gain[s], turns[s] = float32(cmplx.Abs(state)), float32(cmplx.Phase(state)/(2*math.Pi))
	}
	for n, s := range b.States {
		f.lag[n] -= turns[s]
		f.gains[n] *= gain[s]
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
