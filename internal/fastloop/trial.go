package fastloop

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// trial is a pattern, and what it does in a disc.
type trial struct {
	Beam
	disc    *disc
	field   field
	zoom    zoom
	samples []sample
	cell    r2.Vec // the spacing of the samples
}

// sample is a value at a point of the unit disc.
type sample struct {
	at    r2.Vec
	value float64
}

// load makes the trial that of a beam.
func (t *trial) load(d *disc, b *Beam) {
	t.disc = d
	if !d.zoomed {
		t.field.load(d.table, d.table.incoming, b)
		return
	}
	t.field.load(d.table, d.focused, b)
	t.zoom.load(&t.field, d.table.panel.zoomWeights(), d.zoomSize)
}

// coherence returns the squared coherence at a point. Out of view it is infinite, and so never the worst.
func (t *trial) coherence(at r2.Vec) float64 {
	place := t.disc.place(at)
	switch off, inView := t.disc.offset(place); {
	case !inView:
		return math.Inf(1)
	case t.disc.zoomed:
		return t.zoom.at(off)
	}
	return t.field.at(place)
}

// worstCoherence returns the lowest squared coherence in the disc. It gives up once that is at or below floor.
func (t *trial) worstCoherence(floor float64) float64 {
	// The field changes no faster than once a beamwidth.
	const perBeamwidth, mostAcross = 2.5, 40
	count := func(extent float64) int { return int(min(perBeamwidth*extent/2, mostAcross/2)) }
	nx, ny := count(t.disc.extent.X), count(t.disc.extent.Y)
	t.cell = r2.Vec{X: 1 / float64(nx+1), Y: 1 / float64(ny+1)}

	t.samples = t.samples[:0]
	beats := func(at r2.Vec) bool {
		value := t.coherence(at)
		t.samples = append(t.samples, sample{at, value})
		return value > floor
	}
	quarter := 2 + max(nx, ny)
	step, turn := onRim(1, 4*quarter), r2.Vec{X: 1}
	for range quarter {
		if !beats(turn) || !beats(r2.Vec{X: -turn.Y, Y: turn.X}) ||
			!beats(r2.Scale(-1, turn)) || !beats(r2.Vec{X: turn.Y, Y: -turn.X}) {
			return floor
		}
		turn = r2.Vec{X: turn.X*step.X - turn.Y*step.Y, Y: turn.X*step.Y + turn.Y*step.X}
	}
	for i := -nx; i <= nx; i++ {
		for j := -ny; j <= ny; j++ {
			if at := (r2.Vec{X: float64(i) * t.cell.X, Y: float64(j) * t.cell.Y}); r2.Norm2(at) < 1 && !beats(at) {
				return floor
			}
		}
	}
	return t.lowest(floor, t.coherence)
}

// worstGain returns the lowest squared coherence times the path's gain. It
// follows a worstCoherence that did not give up.
func (t *trial) worstGain() float64 {
	times := func(at r2.Vec, coherence float64) float64 {
		if math.IsInf(coherence, 1) {
			return coherence
		}
		return coherence * t.disc.table.lit.To(t.disc.place(at)).Gain
	}
	for i, s := range t.samples {
		t.samples[i].value = times(s.at, s.value)
	}
	return t.lowest(0, func(at r2.Vec) float64 { return times(at, t.coherence(at)) })
}

// lowest descends from the lowest few samples of f, and returns the lowest value met.
func (t *trial) lowest(floor float64, f func(r2.Vec) float64) float64 {
	starts := 2
	if t.disc.table.panel.quantizer != nil {
		starts += len(t.samples) / 16
	}
	low := math.Inf(1)
	for i := 0; i < starts && low > floor; i++ {
		rest, next := t.samples[i:], 0
		for j := range rest {
			if rest[j].value < rest[next].value {
				next = j
			}
		}
		rest[0], rest[next] = rest[next], rest[0]
		if t.disc.smooth && rest[0].value > 1.12*low { // half a decibel higher
			break
		}
		rest[0] = t.descend(rest[0], f)
		low = min(low, rest[0].value)
	}
	return low
}

// descend is a compass search that stays within the disc.
func (t *trial) descend(s sample, f func(r2.Vec) float64) sample {
	// A deep dip is narrow, so halve the step for as long as that pays.
	for step, before := 0.4, math.Inf(1); step > 0.005 && (step > 0.15 || s.value < 0.98*before); step /= 2 {
		before = s.value
		for _, move := range [...]r2.Vec{{X: t.cell.X}, {X: -t.cell.X}, {Y: t.cell.Y}, {Y: -t.cell.Y}} {
			at := r2.Add(s.at, r2.Scale(step, move))
			if outside := r2.Norm2(at); outside > 1 {
				at = r2.Scale(1/math.Sqrt(outside), at)
			}
			if value := f(at); value < s.value {
				s = sample{at, value}
			}
		}
	}
	return s
}
