package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// weakest returns the degrees of error, in the worst mix of the three, that
// shift the beams of these receivers by only one beamwidth in all.
func (r *run) weakest(receivers []r3.Vec) float64 {
	const step = 0.01
	information := mat.NewSymDense(3, []float64{1e-12, 0, 0, 0, 1e-12, 0, 0, 0, 1e-12})
	for _, receiver := range receivers {
		var xs, ys [3]float64
		for i := range 3 {
			x := estimate{errors: r.Link.Panel.Mount.Error}.vector()
			x[i] += step
			shift := r2.Scale(1/step, r.shift(estimateOf(x).errors, receiver))
			xs[i], ys[i] = shift.X, shift.Y
		}
		information.SymRankOne(information, 1, mat.NewVecDense(3, xs[:]))
		information.SymRankOne(information, 1, mat.NewVecDense(3, ys[:]))
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(information, false) {
		return math.Inf(1)
	}
	return 1 / math.Sqrt(max(eigen.Values(nil)[0], 1e-12))
}

// places returns places all round the panel, as far away and as high as like,
// that stay well in view.
func (r *run) places(like r3.Vec) (places []r3.Vec) {
	panel := &r.Link.Panel
	frame := r.frame(panel.Mount.Error)
	away := r3.Sub(like, panel.Mount.Pivot)
	distance := max(math.Hypot(away.X, away.Y), math.Abs(away.Z))
	for bearing := 0.0; bearing < 360; bearing += 5 {
		east, north := math.Sincos(bearing * geometry.Degree)
		place := r3.Vec{
			X: math.Round(10*(panel.Mount.Pivot.X+distance*east)) / 10,
			Y: math.Round(10*(panel.Mount.Pivot.Y+distance*north)) / 10,
			Z: like.Z,
		}
		local := frame.Local(place)
		if local.Z > geometry.Length(local)*math.Cos(min(0.75*panel.FieldOfView, 55)*geometry.Degree) {
			places = append(places, place)
		}
	}
	return places
}

// advice names the place at which one more receiver would tell the most.
func (r *run) advice(have []r3.Vec) string {
	var best r3.Vec
	least := math.Inf(1)
	for _, place := range r.places(r.Receivers[0]) {
		if w := r.weakest(append(slices.Clip(have), place)); w < least {
			best, least = place, w
		}
	}
	if math.IsInf(least, 1) {
		return "a place well in view, 30° or more from the others as seen from the panel"
	}
	return fmt.Sprintf("about (%.12g, %.12g, %.12g)", best.X+0, best.Y+0, best.Z)
}

// Spread returns three receivers across the panel's view, as far away and as
// high as the given place.
func Spread(setup Setup, like r3.Vec) ([]r3.Vec, error) {
	r := &run{Setup: setup}
	places := r.places(like)
	frame := r.frame(setup.Link.Panel.Mount.Error)
	if len(places) < 3 {
		return nil, refuse("too little ground is in view at this pose to choose receivers; " +
			"name them, or move the panel")
	}
	slices.SortFunc(places, func(a, b r3.Vec) int { return cmp.Compare(frame.Local(a).Y, frame.Local(b).Y) })
	return []r3.Vec{places[0], places[len(places)/2], places[len(places)-1]}, nil
}
