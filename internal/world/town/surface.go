package town

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// surveyError is how far inside a footprint or under a roof a thing on its surface may seem to be, in metres.
	surveyError = 1.5
	// bracket is how far from a surface such a thing is taken to stand.
	bracket = 0.05
)

// Outside returns p, or if that lies on a building's surface or just behind it, the
// nearest place clear of it. It returns false if p is deep inside a building.
func (t *Town) Outside(p r3.Vec) (r3.Vec, bool) {
	at := geometry.Plan(p)
	reach := r2.Vec{X: bracket, Y: bracket}
	for _, b := range t.Within(r2.Box{Min: r2.Sub(at, reach), Max: r2.Add(at, reach)}) {
		wall, outward, depth := b.nearestWall(at)
		if depth < -bracket/2 || p.Z > b.Top+bracket/2 || p.Z < b.bottom() {
			continue
		}
		// On a roof's edge it is on both, and so sees down the wall and across the roof.
		under := b.Top - p.Z
		onWall, onRoof := depth <= min(surveyError, under+0.3), under <= min(surveyError, depth+0.3)
		moved := p
		if onRoof {
			moved.Z = b.Top + bracket
		}
		if onWall {
			out := r2.Add(wall, r2.Scale(bracket, outward))
			moved.X, moved.Y = out.X, out.Y
		}
		// A party wall has another building behind it, but the roof may be near as well.
		for _, place := range [...]r3.Vec{moved, {X: p.X, Y: p.Y, Z: b.Top + bracket}} {
			if geometry.Length(r3.Sub(place, p)) < 2*surveyError && !t.holds(place) {
				return place, true
			}
		}
	}
	return p, !t.holds(p)
}

// holds reports whether a place lies inside a building.
func (t *Town) holds(p r3.Vec) bool { return !t.Sees(p, r3.Add(p, r3.Vec{X: 10 * graze})) }

// covers reports whether a place lies in the footprint.
func (b *Building) covers(at r2.Vec) bool {
	p := newPath(r3.Vec{X: at.X, Y: at.Y}, r3.Vec{X: at.X + 1, Y: at.Y})
	inside := false
	for _, crossing := range p.crossings(nil, b) {
		inside = inside != (crossing < 0)
	}
	return inside
}

// nearestWall returns the nearest place on a wall, the way out from there, and
// how deep inside the footprint at lies; outside, that is negative.
func (b *Building) nearestWall(at r2.Vec) (wall, outward r2.Vec, depth float64) {
	nearest := math.Inf(1)
	for _, ring := range b.Rings {
		for i, from := range ring {
			edge := r2.Sub(ring[(i+1)%len(ring)], from)
			if edge == (r2.Vec{}) {
				continue
			}
			share := geometry.Range{Max: 1}.Clamp(r2.Dot(r2.Sub(at, from), edge) / r2.Norm2(edge))
			place := r2.Add(from, r2.Scale(share, edge))
			if distance := r2.Norm(r2.Sub(place, at)); distance < nearest {
				nearest, wall = distance, place
				outward = r2.Unit(r2.Vec{X: edge.Y, Y: -edge.X})
			}
		}
	}
	// Near a corner, the side of one wall can be inside either way. So try all round.
	for _, turn := range [...]float64{0, 4, 1, -1, 3, -3, 2, -2} {
		way := r2.Rotate(outward, turn*math.Pi/4, r2.Vec{})
		aside := func(by float64) r2.Vec { return r2.Add(wall, r2.Scale(bracket/2, r2.Rotate(way, by, r2.Vec{}))) }
		if !b.covers(aside(0.2)) && !b.covers(aside(-0.2)) {
			outward = way
			break
		}
	}
	if !b.covers(at) {
		return wall, outward, -nearest
	}
	return wall, outward, nearest
}
