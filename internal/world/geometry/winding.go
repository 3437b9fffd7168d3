package geometry

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// Winding returns 1 if a ring runs anticlockwise, and -1 if it runs clockwise.
func Winding(ring []r2.Vec) float64 {
	var area float64
	for i := 2; i < len(ring); i++ {
		area += turn(ring[0], ring[i-1], ring[i])
	}
	return math.Copysign(1, area)
}
