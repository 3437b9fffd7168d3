package track

import (
	"math"
	"math/rand/v2"
)

// chooser picks the next probe of a search.
type chooser struct {
	*view
	terms      []harmonic
	sample     []particle
	rng        *rand.Rand
	pencilOnly bool
}

// mostTelling returns the probe whose report should tell most: the best of some
// random ones, improved by trial.
func (c *chooser) mostTelling(fallback vec) aim {
	const random, trials = 44, 20
	best, most := aim{at: fallback}, float32(math.Inf(-1))
	for i := range random + trials {
		candidate := c.vary(best)
		if i < random {
			candidate = c.draw()
		}
		if !c.sees(candidate.at) {
			continue
		}
		if bits := c.information(candidate); bits > most {
			best, most = candidate, bits
		}
	}
	return best
}

// draw returns a beam at one particle, about as wide as the way to another.
func (c *chooser) draw() aim {
	a := aim{at: c.sample[c.rng.IntN(len(c.sample))].at}
	if c.pencilOnly || c.rng.IntN(4) == 0 {
		return c.vary(a)
	}
	here, there := c.beamwidths(a.at), c.beamwidths(c.sample[c.rng.IntN(len(c.sample))].at)
	for axis := range a.spread {
		a.spread[axis] = 2.5 * c.rng.Float32() * abs(here[axis]-there[axis])
	}
	return c.vary(a)
}

// vary returns a beam like a.
func (c *chooser) vary(a aim) aim {
	var turn [2]float32
	for axis, spread := range a.spread {
		turn[axis] = (0.35 + spread/6) * normal(c.rng)
		spread *= 1 + 0.3*normal(c.rng)
		a.spread[axis] = shapeOf(min(spread, c.elements[axis]*0.7)).spread
	}
	a.at = c.turned(a.at, turn[0], turn[1])
	return a
}

// information returns, in dB, the entropy of a beam's report less what would be
// left of it if the true particle were known.
func (c *chooser) information(a aim) float32 {
	const bins = 128 // of 1 dB
	beam := c.model(c.terms, a, 1)
	lowest := c.sample[0].floor - bins/3
	// Each particle's prediction is a box of its variance, entered at its two edges.
	var edges [bins + 2]float32
	enter := func(level, height float32) {
		level = min(max(level-lowest, 0), bins)
		bin := int(level)
		part := level - float32(bin)
		edges[bin] += height * (1 - part)
		edges[bin+1] += height * part
	}
	var bits float32
	for i := range c.sample {
		p := &c.sample[i]
		excess, variance := p.predict(&beam, 0)
		if p.floorVariance < unknownFloor/2 { // else this report only sets the offset
			variance += p.floorVariance
		}
		width := sqrt(12 * variance)
		enter(p.floor+excess-width/2, p.weight/width)
		enter(p.floor+excess+width/2, -p.weight/width)
		bits -= p.weight * decibels(width)
	}
	var density float32
	for _, edge := range edges {
		density += edge
		if density > 1e-5 {
			bits -= density * decibels(density)
		}
	}
	return bits
}

// flank returns the nth of a round of beams that pass the user by some beamwidths.
func (v *view) flank(user vec, n uint32, by float32) aim {
	sin, cos := math.Sincos(2 * math.Pi / (math.Phi * math.Phi) * float64(n%1024))
	return aim{at: v.turned(user, by*float32(cos), by*float32(sin))}
}

// miss returns a pencil beam that should give the user next to nothing.
func (c *chooser) miss(user vec) aim {
	var best aim
	least := float32(math.Inf(1))
	for i := range 12 {
		candidate := c.flank(user, c.rng.Uint32(), 1+float32(i)/4)
		beam := c.model(c.terms, candidate, 1)
		if power, doubt := beam.at(user); power+doubt < least {
			best, least = candidate, power+doubt
		}
	}
	return best
}
