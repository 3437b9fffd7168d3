package town

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// MostLoss bounds the loss of a path, in dB. A place inside a building has it.
const MostLoss = 80

// clearance is the value of v up to which an edge costs nothing.
const clearance = -0.78

// knifeEdge returns the loss in dB behind one edge: J(v) of ITU-R P.526.
func knifeEdge(v float64) float64 {
	if v <= clearance {
		return 0
	}
	return 6.9 + 20*math.Log10(math.Sqrt((v-0.1)*(v-0.1)+1)+v-0.1)
}

// detour is one way round all that blocks a path. As in Bullington's construction,
// the steepest lines from both ends meet in one edge that stands for all.
type detour struct{ fromA, fromB float64 } // metres off the path for its whole length

// pass makes the detour go round an edge that stands out by some metres.
func (d *detour) pass(at, out float64) {
	if out > d.fromA*at {
		d.fromA = out / at
	}
	if out > d.fromB*(1-at) {
		d.fromB = out / (1 - at)
	}
}

// edge returns where the lines meet.
func (d *detour) edge() (at, out float64) {
	at = d.fromB / (d.fromA + d.fromB)
	return at, d.fromA * at
}

// profile is what the buildings along a path do to it.
type profile struct {
	path
	upright                  float64 // turns a height into metres at right angles to the path
	blocked, buried          bool    // buried: an end lies inside a building
	over, under, left, right detour
	// nearest is the least squared distance to an edge, over at·(1−at).
	nearest float64
}

func inside(at float64) bool { return at > 1e-9 && at < 1-1e-9 }

func (p *profile) add(b *Building) bool {
	var buffer [16]float64
	crossings := p.crossings(buffer[:0], b)
	blocks := p.enters(b, crossings)
	p.blocked = p.blocked || blocks
	if p.blocked && !blocks {
		return true
	}
	for i := 1; i < len(crossings); i += 2 {
		for _, end := range [...]float64{0, 1} {
			covered := crossings[i-1] < end-1e-9 && end+1e-9 < crossings[i]
			p.buried = p.buried || covered && b.bottom() < p.height(end) && p.height(end) < b.Top-graze
		}
	}
	// edge takes in a wall's top and bottom at a place that lies some metres to the left.
	edge := func(at, left float64) {
		z := p.height(at)
		above, below := (b.Top-z)*p.upright, (z-b.Base)*p.upright
		switch {
		case !inside(at):
		case !blocks:
			gap := max(-above, 0)
			if b.Base > 0 && below < 0 {
				gap = -below
			}
			p.nearest = min(p.nearest, (left*left+gap*gap)/(at*(1-at)))
		case left != 0:
			p.left.pass(at, left)
			p.right.pass(at, -left)
		default:
			p.over.pass(at, above)
			p.under.pass(at, below)
		}
	}
	for _, at := range crossings {
		edge(at, 0)
	}
	for _, ring := range b.Rings {
		for _, v := range ring {
			edge(p.locate(v))
		}
	}
	if blocks && b.Base <= 0 {
		p.under = detour{math.Inf(1), math.Inf(1)}
	}
	return !p.buried
}

// Loss returns the dB that the buildings cost a wave between two places, by diffraction.
//
// A path that is open loses what its nearest edge costs, up to 6 dB. One that is
// blocked gets the powers that pass over the roofs and round either side, as for
// the screen of finite width in ITU-R P.526.
func (t *Town) Loss(a, b r3.Vec, wavelength float64) float64 {
	if t == nil || a == b {
		return 0
	}
	length := geometry.Length(r3.Sub(b, a))
	p := profile{path: newPath(a, b), nearest: math.Inf(1)}
	p.upright = min(p.length/length, 1)
	t.near(&p.path, -clearance*math.Sqrt(wavelength*length/8), p.add)
	scale := 2 / (wavelength * length)
	if !p.blocked {
		return knifeEdge(-math.Sqrt(scale * p.nearest))
	}
	if p.buried {
		return MostLoss
	}

	power := func(d detour) float64 {
		if d == (detour{}) { // it has no edge to bend round
			return 0
		}
		return math.Exp(-math.Ln10 / 10 * knifeEdge(math.Sqrt(scale*d.fromA*d.fromB)))
	}
	over := power(p.over)
	sum := over
	left := r3.Vec{X: -p.run.Y / p.length, Y: p.run.X / p.length}
	for _, way := range [...]struct {
		detour
		aside r3.Vec
	}{{p.left, left}, {p.right, r3.Scale(-1, left)}, {p.under, r3.Vec{Z: -1 / p.upright}}} {
		// A neighbour may close this way. One that adds under 0.1 dB is not worth the look.
		if more := power(way.detour); more > over/50 {
			at, out := way.edge()
			corner := r3.Add(geometry.Lerp(a, b, at), r3.Scale(out*1.001+0.001, way.aside))
			if t.Sees(a, corner) && t.Sees(corner, b) {
				sum += more
			}
		}
	}
	return min(-10*math.Log10(sum), MostLoss)
}
