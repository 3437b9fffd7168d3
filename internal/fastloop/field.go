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

// at returns the squared coherence at a position in the panel's frame.
func (f *field) at(local r3.Vec) float64 {
	f.aperture.Focus(f.turns, f.lag, local, 1)
	sum := phases.Resultant(f.turns, f.gains)
	n := float64(len(f.turns))
	return (real(sum)*real(sum) + imag(sum)*imag(sum)) / (n * n)
}
