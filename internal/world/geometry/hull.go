package geometry

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// Hull returns the indices of the corners of the convex hull of points in the
// complex plane, anticlockwise, by Andrew's monotone chain.
func Hull(points []complex128) []int {
	at := func(i int) r2.Vec { return r2.Vec{X: real(points[i]), Y: imag(points[i])} }
	order := make([]int, len(points))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(at(i).X, at(j).X), cmp.Compare(at(i).Y, at(j).Y))
	})
	order = slices.CompactFunc(order, func(i, j int) bool { return points[i] == points[j] })
	if len(order) < 3 {
		return order
	}
	var hull []int
	for range 2 { // the lower chain, then the upper
		start := len(hull)
		for _, i := range order {
			for n := len(hull); n >= start+2 && turn(at(hull[n-2]), at(hull[n-1]), at(i)) <= 0; n-- {
				hull = hull[:n-1]
			}
			hull = append(hull, i)
		}
		hull = hull[:len(hull)-1]
		slices.Reverse(order)
	}
	return hull
}
