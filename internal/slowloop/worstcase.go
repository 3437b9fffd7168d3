package slowloop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// worstCase scores a pose by the worst place of the target under the worst
// pointing error.
//
// Few places are ever the worst. So bound looks only at witnesses: a handful to
// start with, and then each place that exact finds to be lower than they are.
type worstCase struct {
	*scene
	witnesses []r3.Vec
	order     []geometry.Pose // the pointing errors
	view      view
	scratch   []r3.Vec
}

func (s *scene) newWorstCase() *worstCase {
	const enough = 24
	w := &worstCase{scene: s, order: slices.Clone(s.errors)}
	points := s.Target.Points
	for i := range min(len(points), enough) {
		w.witnesses = append(w.witnesses, points[i*len(points)/min(len(points), enough)])
	}
	return w
}

// bound puts the witness and the error that decide it first, as they will most likely refute the next pose.
func (w *worstCase) bound(pose geometry.Pose, floor float64) float64 {
	low := math.Inf(1)
	var worstWitness, worstError int
	v := &w.view
	for e := 0; e < len(w.order) && low > floor; e++ {
		v.look(w.scene, pose.Add(w.order[e]))
		for i := 0; i < len(w.witnesses) && low > floor; i++ {
			if score := v.score(w.witnesses[i]); score < low {
				low = score
				worstWitness, worstError = i, e
			}
		}
		if w.plate && w.Target.Filled && low > floor {
			w.scratch = v.valley(w.scratch[:0])
			for _, place := range w.scratch {
				if score := v.score(place); score < low {
					low = score
					worstError = e
				}
			}
		}
	}
	w.witnesses[0], w.witnesses[worstWitness] = w.witnesses[worstWitness], w.witnesses[0]
	w.order[0], w.order[worstError] = w.order[worstError], w.order[0]
	return low
}

func (w *worstCase) exact(pose geometry.Pose) float64 {
	bound := w.bound(pose, math.Inf(-1))
	low := math.Inf(1)
	for _, worst := range w.worstByError(pose) {
		if worst.score < bound && worst.score < low {
			w.witnesses = append(w.witnesses, worst.place)
		}
		low = min(low, worst.score)
	}
	return min(low, bound)
}

func (w *worstCase) worst(pose geometry.Pose) spot {
	low := spot{score: math.Inf(1)}
	for _, worst := range w.worstByError(pose) {
		if worst.score < low.score {
			low = worst
		}
	}
	return low
}

// worstByError returns the worst place under each pointing error.
//
// Under the Cosine model the places that reach a given SNR form a convex set,
// as do those in view, so an area is worst at a vertex.
func (w *worstCase) worstByError(pose geometry.Pose) []spot {
	spots := make([]spot, len(w.errors))
	v := &w.view
	for e, offset := range w.errors {
		v.look(w.scene, pose.Add(offset))
		spots[e] = v.lowest(v.score, w.plate)
	}
	return spots
}
