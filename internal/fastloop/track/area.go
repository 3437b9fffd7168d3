package track

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// pointingError is how far a mount is expected to stand from its survey, in radians.
	pointingError = 1.2 * geometry.Degree
	// The sphere of directions is cut into cells of equal size, about a degree across.
	bearings, heights = 360, 120
)

// Area is where users are looked for: the target first, and then the rest of the
// ground. Ground that buildings hide comes last. It is safe for concurrent use.
type Area struct {
	sight   channel.Sight
	height  float64
	typical float64        // distance from the pivot
	ground  geometry.Range // of the upward component of a direction
	target  func() *directions
}

// directions is a sample of them, with its density per steradian.
type directions struct {
	samples []vec
	density [bearings * heights]float32
}

func cell(d vec) int {
	bearing := math.Atan2(float64(d.x), float64(d.y))/(2*math.Pi) + 0.5
	return int(bearing*bearings)%bearings*heights + min(int((d.z+1)/2*heights), heights-1)
}

// NewArea returns the area of a panel whose users are at that height. The target may be empty.
func NewArea(pivot r3.Vec, target geometry.Region, height float64, sight channel.Sight) *Area {
	a := &Area{sight: sight, height: height, typical: max(4*math.Abs(pivot.Z-height), 10)}
	if len(target.Points) > 0 {
		a.typical = 0
		for _, p := range target.Points {
			a.typical += geometry.Length(r3.Sub(p, pivot)) / float64(len(target.Points))
		}
	}
	const margin = 3 * pointingError
	switch {
	case a.level(pivot):
		a.ground = geometry.Around(0, 2*margin)
	case height < pivot.Z:
		a.ground = geometry.Between(-1, margin)
	default:
		a.ground = geometry.Between(-margin, 1)
	}
	a.target = sync.OnceValue(func() *directions { return a.sampleTarget(pivot, target) })
	return a
}

func (a *Area) sampleTarget(pivot r3.Vec, target geometry.Region) *directions {
	const n = 1 << 14
	d := new(directions)
	if len(target.Points) == 0 {
		return d
	}
	places, rng := target.Sample(n/2), rand.New(rand.NewPCG(1, 1))
	places = slices.DeleteFunc(slices.Clone(places), func(p r3.Vec) bool {
		return a.hides(r3.Vec{X: p.X, Y: p.Y, Z: max(p.Z, a.height)})
	})
	for i := 0; i < n && len(places) > 0; i++ {
		place := places[i*len(places)/n]
		if i%2 == 0 { // the target may have a height of its own
			place.Z = a.height
		}
		exact := narrow(r3.Sub(place, pivot)).unit()
		seen := exact.plus(1, exact.scatter(rng, pointingError, pointingError)).unit()
		d.samples = append(d.samples, seen)
		d.density[cell(seen)] += bearings * heights / (4 * math.Pi * n)
	}
	return d
}

func (a *Area) hides(place r3.Vec) bool { return !a.sight.Town.Sees(a.sight.Panel, place) }

// level reports whether users are so nearly level with a point that a direction tells no distance.
func (a *Area) level(from r3.Vec) bool { return math.Abs(a.height-from.Z) < 0.02*a.typical }

// distance returns how far away a user in a direction is.
func (a *Area) distance(from r3.Vec, d vec) float64 {
	if a.level(from) {
		return a.typical
	}
	farthest := 10 * a.typical
	if distance := (a.height - from.Z) / float64(d.z); distance > 0 {
		return min(distance, farthest)
	}
	return farthest
}

// prior is where a round of the search expects the user: near a hint, in the
// target, or on the rest of the ground.
type prior struct {
	near                   vec
	level, rising          float32 // standard deviations round near, in radians
	nearShare, targetShare float32
	inSightOnly            bool // of the rest of the ground
	// floor is the level of the noise, as far as floorVariance says that it is known.
	floor, floorVariance float32
}

// draw returns a direction in view.
func (p *prior) draw(v *view, rng *rand.Rand) vec {
	target := v.area.target().samples
	for range 50 {
		var d vec
		switch share := rng.Float32(); {
		case share < p.nearShare:
			d = p.near.plus(1, p.near.scatter(rng, p.level, p.rising)).unit()
		case share < p.nearShare+p.targetShare && len(target) > 0:
			d = target[rng.IntN(len(target))]
		default:
			z := float32(v.area.ground.At(rng.Float64()))
			d = vec{normal(rng), normal(rng), 0}.unit().times(sqrt(1-z*z)).plus(z, vec{z: 1})
			if p.inSightOnly && v.sees(d) && v.area.hides(v.place(d)) {
				continue
			}
		}
		if v.sees(d) {
			return d
		}
	}
	return v.normal // the panel looks at the sky
}

// density returns that of draw at a direction, up to a factor.
func (p *prior) density(area *Area, d vec) float32 {
	density := p.targetShare*area.target().density[cell(d)] + 1e-9
	if area.ground.Contains(float64(d.z)) {
		density += (1 - p.nearShare - p.targetShare) / float32(2*math.Pi*area.ground.Span())
	}
	if p.nearShare > 0 && d.dot(p.near) > 0 {
		h, v := p.near.tangents()
		x, y := d.dot(h)/p.level, d.dot(v)/p.rising
		density += p.nearShare * float32(math.Exp(-float64(x*x+y*y)/2)) / (2 * math.Pi * p.level * p.rising)
	}
	return density
}
