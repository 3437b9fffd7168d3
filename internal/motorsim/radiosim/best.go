package radiosim

import (
	"cmp"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// BestSNR returns the highest SNR, as a ratio, that any pattern gives the
// receiver at this pose. The weights must be those of all the antennas.
func (r *Radio) BestSNR(pose geometry.Pose, weights []float32, receiver r3.Vec) float64 {
	elements, fixed := r.paths(pose, weights, receiver)
	if states := r.Link.Panel.States; states != nil {
		return bestDiscrete(elements, fixed, states)
	}
	amplitude := cmplx.Abs(fixed)
	for _, path := range elements {
		amplitude += cmplx.Abs(path)
	}
	return amplitude * amplitude
}

// bestDiscrete returns the highest |field + Σ elements[n]·Γ_n|² over all choices
// of states. It turns a direction once round the circle, with each element in
// the state that projects furthest on it (Ren et al., arXiv:2211.04704). An
// element changes state where the direction is normal to an edge of the states' hull.
func bestDiscrete(elements []complex128, field complex128, states []complex128) float64 {
	type change struct {
		direction float64
		from, by  complex128
	}
	byDirection := func(a, b change) int { return cmp.Compare(a.direction, b.direction) }
	hull := geometry.Hull(states)
	changes := make([]change, 0, len(elements)*len(hull))
	for _, path := range elements {
		for i, corner := range hull {
			from := path * states[corner]
			by := path*states[hull[(i+1)%len(hull)]] - from
			changes = append(changes, change{cmplx.Phase(by * -1i), from, by})
		}
		field += slices.MinFunc(changes[len(changes)-len(hull):], byDirection).from
	}
	slices.SortFunc(changes, byDirection)
	best := power(field)
	for _, c := range changes {
		field += c.by
		best = max(best, power(field))
	}
	return best
}
