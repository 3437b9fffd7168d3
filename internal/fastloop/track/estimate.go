package track

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// estimate sums a belief up.
type estimate struct {
	at vec
	// share is the power that a beam in that direction should give, of what a perfect one would.
	share float32
	// peak and floor are the levels with such a beam and without, and scatter is a report's variance.
	peak, floor, scatter float32
	uncertainty          float64
}

// summarize finds the direction whose beam serves the sample best. The mean would
// not do, as a belief may have several modes.
func summarize(v *view, terms []harmonic, sample []particle) estimate {
	const starts = 12
	var e estimate
	best := float32(-1)
	for i := range starts {
		if at, power := climb(v, sample, sample[i*len(sample)/starts].at); power > best {
			e.at, best = at, power
		}
	}
	e.at, _ = climb(v, sample, e.at)

	beam, place := v.model(terms, aim{at: e.at}, 1), v.place(e.at)
	for i := range sample {
		p := &sample[i]
		power, _ := beam.at(p.at)
		e.share += p.weight * power
		e.floor += p.weight * p.floor
		e.peak += p.weight * (p.floor + decibels(1+p.contrast))
		e.scatter += p.weight * p.scatter
		e.uncertainty += float64(p.weight) * r3.Norm2(r3.Sub(v.place(p.at), place))
	}
	e.uncertainty = 2 * math.Sqrt(e.uncertainty)
	if twin, ok := beam.twin(v, terms, e.at); ok {
		e.uncertainty += r3.Norm(r3.Sub(v.place(twin), place))
	}
	return e
}

// climb returns the middle of the particles within a beam, and about what they get from it.
func climb(v *view, sample []particle, from vec) (middle vec, power float32) {
	const curvature = math.Pi * math.Pi / 6 // of a beam's amplitude
	for i := range sample {
		off := sample[i].at.plus(-1, from)
		x, y := off.dot(v.along[0]), off.dot(v.along[1])
		if amplitude := 1 - curvature*(x*x+y*y); amplitude > 0 {
			middle = middle.plus(amplitude, sample[i].at)
			power += amplitude * amplitude
		}
	}
	return middle.plus(1e-6, from).unit(), power
}

// twin returns the direction of the mirrored lobe of a beam at d, if it is about as strong
// and a user could be there. No report at this pose tells the two apart.
func (l *lobes) twin(v *view, terms []harmonic, d vec) (vec, bool) {
	// Plain reflection may be stronger still, but it does not follow the beam.
	i := slices.IndexFunc(terms, func(h harmonic) bool { return h.order == -1 && h.power >= 0.8 })
	if i < 0 {
		return d, false
	}
	var turn [2]float32
	for axis, period := range l.period {
		turn[axis] = wrap(l.all[i].center[axis], period, 1/period) - l.all[0].center[axis]
	}
	twin := v.turned(d, turn[0], turn[1])
	return twin, v.area.ground.Contains(float64(twin.z))
}
