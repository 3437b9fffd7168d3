//go:build !purego

package phases

import (
	"math"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/geometry"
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

// focusTerms are the constants of one focus. The assembly knows their layout.
type focusTerms struct {
	x, y             float32 // of the point, times −2
	distance, square float32
	scale, top       float32
}

//go:noescape
func focusAVX2(dst, base, x, y, square *float32, n int, terms *focusTerms)

//go:noescape
func resultantAVX2(turns, gains *float32, n int, circle *[2][5]float32, sums *[2][lanes]float32)

func (a *Aperture) focus(dst, base []float32, p r3.Vec, scale float32) {
	distance := geometry.Length(p)
	// An element's squared distance is found as a difference from the centre's.
	// That cancels badly for a point that all but touches the surface.
	if !hasAVX2 || !a.small || len(dst) < lanes || a.touches(p, distance) {
		a.focusPlain(dst, base, p, scale)
		return
	}
	focusAVX2(&dst[0], &base[0], &a.x[0], &a.y[0], &a.square[0], len(dst), &focusTerms{
		x: float32(-2 * p.X), y: float32(-2 * p.Y),
		distance: float32(distance), square: float32(distance * distance),
		scale: scale, top: math.Nextafter32(scale, 0),
	})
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
