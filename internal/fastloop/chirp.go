package fastloop

import (
	"math"
	"math/cmplx"
	"sort"
	"sync"

	"gonum.org/v1/gonum/spatial/r2"

	"example.com/heliostat.git/internal/phases"
)

// chirp is a quadratic phase across the aperture, which widens the beam.
// Directions are in beamwidths: changes of the direction cosines, times the
// aperture's height and width in wavelengths.
type chirp struct {
	aim    r2.Vec // where the middle of the beam points
	axis   r2.Vec // the first of its two axes; unit length
	spread r2.Vec // how many beamwidths it sweeps along each axis
}

// add sets dst to base plus the chirp's phase in turns.
func (c chirp) add(dst, base []float32, rows, columns int) {
	cos, sin := c.axis.X, c.axis.Y
	xx := (c.spread.X*cos*cos + c.spread.Y*sin*sin) / 2
	yy := (c.spread.X*sin*sin + c.spread.Y*cos*cos) / 2
	xy := (c.spread.X - c.spread.Y) * cos * sin
	const most = 128 // columns at a time
	var curve, across [most]float32
	for first := 0; first < columns; first += most {
		width := min(columns-first, most)
		for i := range width {
			y := (float64(first+i) - float64(columns-1)/2) / float64(columns)
			across[i], curve[i] = float32(y), float32(y*(yy*y-c.aim.Y))
		}
		for row := range rows {
			x, n := (float64(rows-1)/2-float64(row))/float64(rows), row*columns+first
			phases.Ramp(dst[n:n+width], base[n:], curve[:], across[:], float32(xy*x), float32(x*(xx*x-c.aim.X)))
		}
	}
}

// fitChirp returns the chirp along the given axis that best covers the
// directions, judged as if the aperture were continuous and lined up with it.
func fitChirp(directions []r2.Vec, axis r2.Vec) chirp {
	var along, across [rimPoints]float64
	normal := r2.Vec{X: -axis.Y, Y: axis.X}
	for i, d := range directions {
		along[i], across[i] = r2.Dot(d, axis), r2.Dot(d, normal)
	}
	var first, second cover
	midAlong, midAcross := first.fill(along[:len(directions)]), second.fill(across[:len(directions)])

	c := chirp{aim: r2.Add(r2.Scale(midAlong, axis), r2.Scale(midAcross, normal)), axis: axis}
	best, weakest := float32(-1), 0
	for i := range first.n {
		for j := range second.n {
			// The direction that refuted the last pair will most likely refute this one.
			a, b := &first.level[i], &second.level[j]
			worst := a[weakest] * b[weakest]
			for k := 0; k < len(directions) && worst > best; k++ {
				if level := a[k] * b[k]; level < worst {
					worst, weakest = level, k
				}
			}
			if worst > best {
				best = worst
				c.spread = r2.Vec{X: first.spread[i], Y: second.spread[j]}
			}
		}
	}
	return c
}

// cover holds, for one axis, the spreads worth trying and the amplitude that
// each keeps all the way out to each direction.
type cover struct {
	n      int
	spread [32]float64
	level  [32][rimPoints]float32
}

// fill sets c for the offsets, and returns their middle.
func (c *cover) fill(offsets []float64) float64 {
	lo, hi := offsets[0], offsets[0]
	for _, x := range offsets {
		lo, hi = min(lo, x), max(hi, x)
	}
	middle, half := (lo+hi)/2, (hi-lo)/2
	all := profiles()
	var distances [rimPoints]float32
	for i, x := range offsets {
		distances[i] = float32(math.Abs(x - middle))
	}
	needed := half + min(half/4, 1) // little is left at the very end of a profile's reach
	for k := sort.Search(len(all)-1, func(k int) bool { return all[k].reach >= needed }); k < len(all); k++ {
		p := &all[k]
		c.spread[c.n] = p.spread
		perBeamwidth := float32(profileSteps / p.reach)
		levels := &c.level[c.n]
		for i, distance := range &distances {
			levels[i] = p.least[min(uint(int(distance*perBeamwidth+0.5)), profileSteps)]
		}
		c.n++
		if c.n == len(c.spread) || p.spread > 4*half+3 {
			break
		}
	}
	return middle
}

const profileSteps = 127

// profile is the far field of a line aperture with one chirp.
type profile struct {
	spread, reach float64
	// least[i] is the lowest amplitude from the middle out to i/profileSteps of the reach.
	least [profileSteps + 1]float32
}

var profiles = sync.OnceValue(func() []profile {
	var all []profile
	for spread := 0.0; spread < 1000; spread = max(spread+0.25, spread*1.06) {
		p := profile{spread: spread, reach: spread/2 + 1}
		least := 1.0
		for i := range p.least {
			least = min(least, FarField(spread, p.reach*float64(i)/profileSteps))
			p.least[i] = float32(least)
		}
		all = append(all, p)
	}
	return all
})

// FarField returns the amplitude x beamwidths from the middle of a beam with that spread:
// |∫ e^(j2π(spread·t²/2 − x·t)) dt| over −½..½.
func FarField(spread, x float64) float64 {
	if spread < 4 { // too few Fresnel zones for the approximation below
		const n = 24
		var sum complex128
		for t := 0.5/n - 0.5; t < 0.5; t += 1.0 / n {
			sum += cmplx.Rect(1.0/n, 2*math.Pi*t*(spread*t/2-x))
		}
		return cmplx.Abs(sum)
	}
	scale := math.Sqrt(2 * spread)
	return cmplx.Abs(fresnel(scale*(0.5-x/spread))+fresnel(scale*(0.5+x/spread))) / scale
}

// fresnel returns C(z) + jS(z) to 0.002 (Abramowitz and Stegun, 7.3.32 and 7.3.33).
func fresnel(z float64) complex128 {
	if z < 0 {
		return -fresnel(-z)
	}
	f := (1 + 0.926*z) / (2 + z*(1.792+3.104*z))
	g := 1 / (2 + z*(4.142+z*(3.492+6.670*z)))
	return complex(0.5, 0.5) - complex(g, f)*cmplx.Rect(1, math.Pi*z*z/2)
}
