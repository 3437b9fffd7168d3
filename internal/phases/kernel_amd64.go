//go:build !purego

package phases

import (
	"math"
	"math/bits"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

const lanes = 8

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// Kernel names the implementation in use.
func Kernel() string {
	if hasAVX2 {
		return "avx2"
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

//go:noescape
func focusAVX2(dst, base, x, y, square *float32, n int, terms *focusTerms)

//go:noescape
func resultantAVX2(turns, gains *float32, n int, circle *[2][5]float32, sums *[2][lanes]float32)

//go:noescape
func divideAVX2(dst *byte, ideal *float32, n int, terms *[3]uint32)

func (a *Aperture) focus(dst, base []float32, p r3.Vec, scale float32) {
	distance := geometry.Length(p)
	// An element's squared distance is found as a difference from the centre's.
	// That cancels badly for a point that all but touches the surface.
	if !hasAVX2 || !a.small || len(dst) < lanes || a.touches(p, distance) {
		a.focusPlain(dst, base, p, scale)
		return
	}
	r := float32(distance)
	inverse := 1 / (distance * distance)
	terms := focusTerms{
		x: float32(-2 * p.X * inverse), y: float32(-2 * p.Y * inverse), square: float32(inverse),
		scale: scale, top: math.Nextafter32(scale, 0), factor: [5]float32{r, 1},
	}
	// The series will do where its first missing term is under 1e-4 turns.
	corner := float64(a.square[0])
	u := (corner + 2*math.Sqrt(corner*(p.X*p.X+p.Y*p.Y))) * inverse
	if u < 0.25 && 21.0/1024*distance*u*u*u*u*u*u < 1e-4 {
		terms.far = true
		terms.factor = [5]float32{r / 2, -r / 8, r / 16, -r * 5 / 128, r * 7 / 256}
	}
	focusAVX2(&dst[0], &base[0], &a.x[0], &a.y[0], &a.square[0], len(dst), &terms)
}

func (a *Aperture) touches(p r3.Vec, distance float64) bool {
	return math.Abs(p.Z) <= distance/16 && distance*distance <= 4*float64(a.square[0])
}

func resultant(turns, gains []float32) complex128 {
	n := len(turns) &^ (lanes - 1)
	if !hasAVX2 || n == 0 {
		return resultantPlain(turns, gains)
	}
	var sums [2][lanes]float32
	resultantAVX2(&turns[0], &gains[0], n, &circle, &sums)
	sum := resultantPlain(turns[n:], gains[n:])
	for lane := range lanes {
		sum += complex(float64(sums[0][lane]), float64(sums[1][lane]))
	}
	return sum
}

func (q *Quantizer) assign(dst []byte, ideal []float32, turn uint32) {
	n := 0
	if hasAVX2 && q.uniform && len(ideal) >= 2*lanes {
		n = len(ideal) &^ (2*lanes - 1)
		terms := [3]uint32{turn + q.period/2, Bins - 1, uint32(bits.TrailingZeros32(q.period))}
		divideAVX2(&dst[0], &ideal[0], n, &terms)
	}
	q.assignPlain(dst[n:], ideal[n:], turn)
}
