package track

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sort"
	"sync"

	"example.com/heliostat.git/internal/fastloop"
)

// lobes is a cheap model of what one beam does in every direction.
//
// An element that is rounded to its nearest state reflects Σ c_m·e^(jmψ), and not
// e^(jψ). Each of these harmonics is a beam of its own, m times as far from the
// mirror direction and m times as wide. With one bit, m = −1 is as strong as m = 1.
type lobes struct {
	axes
	period [2]float32 // in beamwidths, after which the pattern repeats
	count  int
	all    [mostHarmonics]lobe
	peak   float32
}

type lobe struct {
	center [2]float32
	shape  [2]*shape
	power  float32 // relative to a pencil beam's mean
}

// harmonic is one term of that sum, with its power relative to that of m = 1.
type harmonic struct{ order, power float32 }

const mostHarmonics = 3

// harmonics returns m = 1 and the strongest others, and |c_1|.
func harmonics(states []complex128) ([]harmonic, float64) {
	if states == nil {
		return []harmonic{{1, 1}}, 1
	}
	const steps, highest = 64, 7
	var c [2*highest + 1]complex128
	for i := range steps {
		angle := 2 * math.Pi * (float64(i) + 0.5) / steps
		back := cmplx.Rect(1, -angle)
		nearest := slices.MaxFunc(states, func(a, b complex128) int { return cmp.Compare(real(a*back), real(b*back)) })
		for m := range c {
			c[m] += nearest * cmplx.Rect(1.0/steps, -float64(m-highest)*angle)
		}
	}
	mean := cmplx.Abs(c[highest+1])
	var others []harmonic
	for m, amplitude := range c {
		if power := math.Pow(cmplx.Abs(amplitude)/mean, 2); m != highest+1 && power > 0.01 {
			others = append(others, harmonic{float32(m - highest), float32(power)})
		}
	}
	slices.SortStableFunc(others, func(a, b harmonic) int { return cmp.Compare(b.power, a.power) })
	return append([]harmonic{{1, 1}}, others[:min(len(others), mostHarmonics-1)]...), mean
}

// aim is a beam: where it points, and over how many beamwidths it is spread on each axis.
type aim struct {
	at     vec
	spread [2]float32
}

// model returns the lobes of a beam whose main one has that power.
func (v *view) model(terms []harmonic, a aim, power float32) lobes {
	l := lobes{axes: v.axes, period: v.elements, count: len(terms)}
	station, user := v.beamwidths(v.station), v.beamwidths(a.at)
	// A focus curves the phase too, and only m = 1 has the curve that the distances need.
	focus := float32(v.table.Link().Wavelength * (1/v.stationRange + 1/v.area.distance(v.center, a.at)))
	for i, h := range terms {
		l.all[i].power = h.power * power
		for axis, size := range v.aperture {
			l.all[i].center[axis] = h.order*(station[axis]+user[axis]) - station[axis]
			l.all[i].shape[axis] = shapeOf(h.order*a.spread[axis] + (h.order-1)*focus*size*size)
		}
	}
	l.peak = power * l.all[0].shape[0].peak * l.all[0].shape[1].peak
	return l
}

// at returns the power in a direction, and the power of what the model cannot foresee there.
func (l *lobes) at(d vec) (power, doubt float32) {
	if !l.sees(d) {
		return 0, 0
	}
	x, y := d.dot(l.along[0]), d.dot(l.along[1])
	perX, perY := 1/l.period[0], 1/l.period[1]
	var sum float32
	for i := range l.all[:l.count] {
		b := &l.all[i]
		p := b.power * b.shape[0].at(wrap(x-b.center[0], l.period[0], perX))
		p *= b.shape[1].at(wrap(y-b.center[1], l.period[1], perY))
		sum += p
		power = larger(power, p)
	}
	// Weaker lobes add to the strongest or take from it. So do the flaws of a real panel.
	const flaws = 0.012
	return power, sum - power + flaws*sqrt(power*l.peak)
}

// wrap returns the distance from x to the nearest multiple of a period.
func wrap(x, period, inverse float32) float32 {
	const whole = 3 << 22 // adding this leaves a float32 no fraction
	return x - period*(float32(x*inverse+whole)-whole)
}

// shape is the power along one axis of a beam with some spread.
type shape struct {
	spread, peak float32
	// The table reaches to infinity: the power x beamwidths out stands at the share x/(x+knee) of it.
	knee  float32
	table [shapeSteps]float32
}

const shapeSteps = 256

func (s *shape) at(x float32) float32 {
	x = abs(x)
	return s.table[uint8(int32((shapeSteps-0.01)*x/(x+s.knee)))]
}

var shapes = sync.OnceValue(func() (all []shape) {
	for spread := 0.0; spread < 1000; spread = max(spread+0.5, spread*1.12) {
		s := shape{spread: float32(spread), knee: float32(spread/2 + 2)}
		for i := range s.table {
			x := float64(s.knee) * (float64(i) + 0.5) / (shapeSteps - float64(i) - 0.5)
			power := math.Pow(fastloop.FarField(spread, x), 2)
			if beyond := x - spread/2; beyond > 0.8 {
				// No real null is deep, and far out only the side lobes' mean can be foreseen.
				mean := (1/(beyond*beyond) + 1/((beyond+spread)*(beyond+spread))) / (4 * math.Pi * math.Pi)
				share := min(0.1+beyond/6, 1)
				power = share*mean + (1-share)*power
			}
			s.table[i] = float32(power)
		}
		s.peak = slices.Max(s.table[:])
		all = append(all, s)
	}
	return all
})

// shapeOf returns the shape with about that spread.
func shapeOf(spread float32) *shape {
	all := shapes()
	spread = 0.95*abs(spread) - 0.2
	return &all[sort.Search(len(all)-1, func(i int) bool { return all[i].spread >= spread })]
}
