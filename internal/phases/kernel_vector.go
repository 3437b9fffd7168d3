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
func sweepVector(q *Quantizer, counts *histogram, phasors *[2][Bins]float32) (turn uint32, power float32)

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
	inverse := 1 / (distance * distance)
	terms := focusTerms{
		x: float32(-2 * p.X * inverse), y: float32(-2 * p.Y * inverse), square: float32(inverse),
		scale: scale, top: below(scale), factor: [5]float32{r, 1},
	}
	// The series will do where its first missing term is under 1e-4 turns.
	corner := float64(a.square[0])
	u := (corner + 2*math.Sqrt(corner*(p.X*p.X+p.Y*p.Y))) * inverse
	if u < 0.25 && 21.0/1024*distance*u*u*u*u*u*u < 1e-4 {
		terms.far = true
		terms.factor = [5]float32{r / 2, -r / 8, r / 16, -r * 5 / 128, r * 7 / 256}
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
func (h *histogram) tally(ideal []float32, mask uint32, spare []byte) {
	n := 0
	if hasVectors && mask <= math.MaxUint8 && len(ideal) >= batch {
		n = len(ideal) &^ (batch - 1)
		divideVector(&spare[0], &ideal[0], n, 0, mask, 0)
		for i := 0; i < n; i += 8 { // the loop itself would cost as much as its work
			bins := (*[8]byte)(spare[i : i+8])
			h[bins[0]]++
			h[bins[1]]++
			h[bins[2]]++
			h[bins[3]]++
			h[bins[4]]++
			h[bins[5]]++
			h[bins[6]]++
			h[bins[7]]++
		}
	}
	h.tallyPlain(ideal[n:], mask)
}

func (q *Quantizer) sweep(counts *histogram) peak {
	if !hasVectors || q.period < lanes || len(q.changes) == 0 {
		return q.sweepPlain(counts)
	}
	head := [widest]uint32(counts[:])
	*(*[widest]uint32)(counts[q.period:]) = head
	turn, power := sweepVector(q, counts, &splitPhasors)
	return peak{turn, float64(power)}
}
