//go:build (amd64 || arm64) && !purego

package phases

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Kernel names the implementation in use.
func Kernel() string {
	if hasVectors {
		return vectorName()
	}
	return "plain"
}

// focusTerms are the constants of one focus, in the terms of kernel_amd64.s.
type focusTerms struct {
	x, y, square float32 // what multiplies each of these in u
	scale, top   float32
	factor       [5]float32
	far          bool // factor is a series in u; otherwise it starts with r and 1
}

// focusVector needs n of at least lanes. Its last vector may overlap the one before.
//
//go:noescape
func focusVector(dst, base, x, y, square *float32, n int, terms *focusTerms)

// resultantVector needs n to be a positive multiple of lanes.
//
//go:noescape
func resultantVector(turns, gains *float32, n int, circle *[2][5]float32, sums *[2][lanes]float32)

// divideVector sets dst[i] to ((int(ideal[i]) + plus) & mask) >> shift, for n a positive multiple of batch.
//
//go:noescape
func divideVector(dst *byte, ideal *float32, n int, plus, mask, shift uint32)

// sweepVector needs a change of state, and a period of at least lanes.
//
//go:noescape
func sweepVector(q *Quantizer, counts *uint32, phasors *[2][Bins]float32) (turn uint32, power float32)

// batch is the number of bytes that divideVector writes at once.
const batch = 16

// splitPhasors holds re and im of phasors.
var splitPhasors = func() (split [2][Bins]float32) {
	for b, p := range phasors {
		split[0][b], split[1][b] = float32(real(p)), float32(imag(p))
	}
	return split
}()

func (a *Aperture) focus(dst, base []float32, p r3.Vec, scale float32) {
	distance := geometry.Length(p)
	// An element's squared distance is found as a difference from the centre's.
	// That cancels badly for a point that all but touches the surface.
	if !hasVectors || !a.small || len(dst) < lanes || a.touches(p, distance) {
		a.focusPlain(dst, base, p, scale)
		return
	}
	r := float32(distance)
	inverse := 1 / r3.Norm2(p)
	// A composite literal would be copied into place, and the copy would wait for each of its stores.
	var terms focusTerms
	terms.x, terms.y, terms.square = float32(-2*p.X*inverse), float32(-2*p.Y*inverse), float32(inverse)
	terms.scale, terms.top = scale, below(scale)
	// The series will do where its first missing term is under 1e-4 turns.
	corner := float64(a.square[0])
	u := (corner + 2*math.Sqrt(corner*(p.X*p.X+p.Y*p.Y))) * inverse
	cube := u * u * u
	terms.far = u < 0.25 && 21.0/1024*distance*cube*cube < 1e-4
	if f := &terms.factor; terms.far {
		f[0], f[1], f[2], f[3], f[4] = r/2, r/-8, r/16, r*(-5.0/128), r*(7.0/256)
	} else {
		f[0], f[1] = r, 1
	}
	focusVector(&dst[0], &base[0], &a.x[0], &a.y[0], &a.square[0], len(dst), &terms)
}

func (a *Aperture) touches(p r3.Vec, distance float64) bool {
	return math.Abs(p.Z) <= distance/16 && distance*distance <= 4*float64(a.square[0])
}

func resultant(turns, gains []float32) complex128 {
	n := len(turns) &^ (lanes - 1)
	if !hasVectors || n == 0 {
		return resultantPlain(turns, gains)
	}
	var sums [2][lanes]float32
	resultantVector(&turns[0], &gains[0], n, &circle, &sums)
	sum := resultantPlain(turns[n:], gains[n:])
	for lane := range lanes {
		sum += complex(float64(sums[0][lane]), float64(sums[1][lane]))
	}
	return sum
}

func (q *Quantizer) assign(dst []byte, ideal []float32, plus uint32) {
	n := 0
	if hasVectors && q.uniform && len(ideal) >= batch {
		n = len(ideal) &^ (batch - 1)
		divideVector(&dst[0], &ideal[0], n, plus+q.period/2, Bins-1, uint32(bits.TrailingZeros32(q.period)))
	}
	q.assignPlain(dst[n:], ideal[n:], plus)
}

// tally is tallyPlain, and may overwrite spare, which is as long as ideal.
func (h histogram) tally(ideal []float32, mask uint32, spare []byte) {
	n := 0
	if hasVectors && mask <= math.MaxUint8 && len(ideal) >= batch {
		n = len(ideal) &^ (batch - 1)
		divideVector(&spare[0], &ideal[0], n, 0, mask, 0)
		counters := (*[math.MaxUint8 + 1]uint32)(h)
		for i := 0; i < n; i += 8 { // the loop itself would cost as much as its work
			bins := (*[8]byte)(spare[i : i+8])
			counters[bins[0]]++
			counters[bins[1]]++
			counters[bins[2]]++
			counters[bins[3]]++
			counters[bins[4]]++
			counters[bins[5]]++
			counters[bins[6]]++
			counters[bins[7]]++
		}
	}
	h.tallyPlain(ideal[n:], mask)
}

func (q *Quantizer) sweep(counts histogram) peak {
	if !hasVectors || q.period < lanes || len(q.changes) == 0 {
		return q.sweepPlain(counts)
	}
	// A lone change half way through a long period is the usual case, and no vector then crosses the end.
	if !q.uniform || q.period/2 < widest {
		copy(counts[q.period:q.period+widest], counts)
	}
	turn, power := sweepVector(q, &counts[0], &splitPhasors)
	return peak{turn, float64(power)}
}
