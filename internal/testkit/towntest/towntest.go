// Package towntest makes seeded towns, and judges what they hide by a route of its own.
package towntest

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/town"
)

// Block is the distance between the middles of two neighbours, in metres. Streets
// run along its odd multiples of a half, and are at least 6 m wide.
const Block = 40

var plans = [][][]r2.Vec{
	{{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}}},
	{{{X: -1, Y: 1}, {X: 0, Y: 1}, {}, {X: 1}, {X: 1, Y: -1}, {X: -1, Y: -1}}},
	{{
		{X: -1, Y: -1},
		{X: 1, Y: -1},
		{X: 1, Y: 1},
		{X: 0.5, Y: 1},
		{X: 0.5, Y: -0.3},
		{X: -0.5, Y: -0.3},
		{X: -0.5, Y: 1},
		{X: -1, Y: 1},
	}},
	{
		{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}},
		{{X: -0.6, Y: -0.6}, {X: 0.6, Y: -0.6}, {X: 0.6, Y: 0.6}, {X: -0.6, Y: 0.6}},
	},
}

// Random returns n buildings on a square grid round the origin: blocks, Ls, Us and
// courtyards, each turned at random. One in twelve is lifted off the ground.
func Random(rng *rand.Rand, n int) []town.Building {
	side := int(math.Ceil(math.Sqrt(float64(n))))
	buildings := make([]town.Building, n)
	for i := range buildings {
		b := &buildings[i]
		middle := r2.Vec{X: float64(i%side-side/2) * Block, Y: float64(i/side-side/2) * Block}
		size, turn := r2.Vec{X: 5 + 7*rng.Float64(), Y: 5 + 7*rng.Float64()}, 2*math.Pi*rng.Float64()
		for _, ring := range plans[rng.IntN(len(plans))] {
			var placed []r2.Vec
			for _, v := range ring {
				scaled := r2.Vec{X: v.X * size.X, Y: v.Y * size.Y}
				placed = append(placed, r2.Add(middle, r2.Rotate(scaled, turn, r2.Vec{})))
			}
			b.Rings = append(b.Rings, placed)
		}
		b.Top = 4 + 20*rng.Float64()
		if rng.IntN(12) == 0 {
			b.Base = b.Top / 2
		}
	}
	return buildings
}

// Sees reports whether the line from a to b meets no wall, roof or underside, and starts outside every building.
func Sees(buildings []town.Building, a, b r3.Vec) bool {
	d := r3.Sub(b, a)
	for _, building := range buildings {
		level := func(z float64) bool { return z < building.Top && (z > building.Base || building.Base == 0) }
		if level(a.Z) && covers(building, a) {
			return false
		}
		for _, z := range [...]float64{building.Top, building.Base} {
			if t := (z - a.Z) / d.Z; z > 0 && t > 0 && t < 1 && covers(building, r3.Add(a, r3.Scale(t, d))) {
				return false
			}
		}
		for _, ring := range building.Rings {
			for i, p := range ring {
				wall, to := r2.Sub(ring[(i+1)%len(ring)], p), r2.Vec{X: p.X - a.X, Y: p.Y - a.Y}
				determinant := d.X*wall.Y - d.Y*wall.X
				t, s := (to.X*wall.Y-to.Y*wall.X)/determinant, (to.X*d.Y-to.Y*d.X)/determinant
				if t > 0 && t < 1 && s >= 0 && s <= 1 && level(a.Z+t*d.Z) {
					return false
				}
			}
		}
	}
	return true
}

// covers counts the rings that wind round a place.
func covers(b town.Building, p r3.Vec) bool {
	inside := false
	for _, ring := range b.Rings {
		winding := 0
		for i, from := range ring {
			to := ring[(i+1)%len(ring)]
			left := (to.X-from.X)*(p.Y-from.Y) > (to.Y-from.Y)*(p.X-from.X)
			if from.Y <= p.Y && to.Y > p.Y && left {
				winding++
			} else if from.Y > p.Y && to.Y <= p.Y && !left {
				winding--
			}
		}
		inside = inside != (winding != 0)
	}
	return inside
}
