package actuator

import "math"

// Gauge works out the resolution of a rotator, which no protocol states, from
// the positions that it reports. It goes by most of the latest ones, so a
// corrupt report does no lasting harm.
type Gauge struct {
	last   Point
	values []float64
}

// Add takes in a report.
func (g *Gauge) Add(p Point) {
	const memory = 16
	for i, v := range p {
		if v != g.last[i] {
			g.values = append(g.values, v)
		}
	}
	g.last = p
	g.values = g.values[max(len(g.values)-memory, 0):]
}

// Resolution returns the coarsest step that the reports allow.
func (g *Gauge) Resolution() Point {
	for _, step := range [...]float64{1, 0.5, 0.1} {
		misfits := 0
		for _, v := range g.values {
			if math.Abs(math.Remainder(v, step)) > 1e-6 {
				misfits++
			}
		}
		if 4*misfits <= len(g.values) {
			return Point{step, step}
		}
	}
	return Point{0.01, 0.01}
}
