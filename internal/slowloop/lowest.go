package slowloop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// stride is the angle in radians between samples of a small element's pattern.
// Stepping by angle, not by metres, is what frees the cost from the area's size.
const stride = 0.15

// spot is a scored place.
type spot struct {
	place r3.Vec
	score float64
}

// lowest returns the place in the target where f is lowest. Unless anywhere is
// set, it looks only at the target's points or vertices.
func (v *view) lowest(f func(r3.Vec) float64, anywhere bool) spot {
	low := spot{score: math.Inf(1)}
	try := func(place r3.Vec) float64 {
		score := f(place)
		if score < low.score {
			low = spot{place, score}
		}
		return score
	}
	for _, place := range v.Target.Points {
		try(place)
	}
	if !anywhere || !v.Target.Filled || low.score < outOfView {
		return low
	}
	for _, place := range v.valley(nil) {
		try(place)
	}
	for a, b := range v.Target.Edges() {
		v.searchSegment(a, b, try)
	}
	v.searchInterior(try)
	return low
}

// searchSegment returns the lowest dip of f between a and b.
func (v *view) searchSegment(a, b r3.Vec, f func(r3.Vec) float64) float64 {
	from, to := v.frame.Local(a), v.frame.Local(b)
	run := r3.Sub(to, from)
	length, sideways := geometry.Length(run), math.Sqrt(run.X*run.X+run.Y*run.Y)
	if length == 0 {
		return math.Inf(1)
	}
	step := func(t float64) float64 {
		// Both the direction and its azimuth about the normal must turn slowly.
		p := geometry.Lerp(from, to, t)
		distance := geometry.Length(p)
		offAxis := max(math.Sqrt(p.X*p.X+p.Y*p.Y), 1e-4*distance)
		return stride / v.detail * min(distance/length, 2*offAxis/sideways)
	}
	return lowestDip(0, 1, step, func(t float64) float64 { return f(geometry.Lerp(a, b, t)) })
}

// scanAxes returns two horizontal unit vectors. Moving along the first does not
// change a place's x in the panel's frame; moving along the second changes it by slope.
func (v *view) scanAxes() (along, across r2.Vec, slope float64) {
	across = geometry.Plan(v.frame.X)
	slope = math.Sqrt(r2.Norm2(across))
	if slope < 1e-12 { // the panel is upright
		across = r2.Unit(geometry.Plan(v.frame.Z))
	} else {
		across = r2.Scale(1/slope, across)
	}
	return r2.Vec{X: -across.Y, Y: across.X}, across, slope
}

// searchInterior searches the area's chords, and moves the chord sideways to
// follow any dip that it finds in them.
func (v *view) searchInterior(f func(r3.Vec) float64) {
	along, across, slope := v.scanAxes()
	center := v.frame.Center()
	height := v.Target.Points[0].Z - center.Z
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, p := range v.Target.Points {
		offset := r2.Dot(across, geometry.Plan(r3.Sub(p, center)))
		lo, hi = min(lo, offset), max(hi, offset)
	}
	step := func(offset float64) float64 {
		distance := max(math.Sqrt(offset*offset+height*height), v.nearest)
		offAxis := max(math.Abs(slope*offset+v.frame.X.Z*height), 0.01*distance)
		return stride / v.detail * min(distance, 2*offAxis/slope)
	}
	var ends []r3.Vec
	lowestDip(lo, hi, step, func(offset float64) float64 {
		ends = v.Target.Cut(ends[:0], r2.Add(geometry.Plan(center), r2.Scale(offset, across)), along)
		dip := math.Inf(1)
		for chord := range slices.Chunk(ends, 2) {
			dip = min(dip, v.searchSegment(chord[0], chord[1], f))
		}
		return dip
	})
}

// valley appends the places of the area that move with the pose and that
// sampling would miss. The Paper model depends on the sine of the user's
// azimuth about the normal. That is ±1 on the line where x is 0 in the panel's
// frame, and flips where the normal meets the area. So the places are the ends
// of that line's chords, and both sides of that meeting point.
func (v *view) valley(places []r3.Vec) []r3.Vec {
	along, across, slope := v.scanAxes()
	if slope < 1e-12 {
		return places
	}
	center := v.frame.Center()
	offset := -v.frame.X.Z * (v.Target.Points[0].Z - center.Z) / slope
	start := len(places)
	places = v.Target.Cut(places, r2.Add(geometry.Plan(center), r2.Scale(offset, across)), along)
	for i := start; i < len(places); i += 2 {
		a, b := places[i], places[i+1]
		if from, to := v.frame.Local(a), v.frame.Local(b); from.Y*to.Y < 0 {
			t := from.Y / (from.Y - to.Y)
			aside := 1e-7 * math.Abs(geometry.Lerp(from, to, t).Z/(from.Y-to.Y))
			return append(places, geometry.Lerp(a, b, max(t-aside, 0)), geometry.Lerp(a, b, min(t+aside, 1)))
		}
	}
	return places
}

// lowestDip samples f from lo to hi with the spacing that step gives, refines
// each sample that lies below its neighbours, and returns the lowest of those,
// or +Inf if there is none. An extra sample next to each end shows the slope there.
func lowestDip(lo, hi float64, step, f func(float64) float64) float64 {
	dip := math.Inf(1)
	if lo >= hi {
		return dip
	}
	first, last := lo+min(step(lo), hi-lo)/256, hi-min(step(hi), hi-lo)/256
	a, b := lo, first
	fa, fb := f(a), f(b)
	for b < hi {
		c := hi
		if b < last {
			c = min(max(b+step(b), math.Nextafter(b, hi)), last)
		}
		fc := f(c)
		if fb < fa && fb <= fc {
			dip = min(dip, goldenSection(a, b, c, fb, f))
		}
		a, b, fa, fb = b, c, fb, fc
	}
	return dip
}

// goldenSection narrows the bracket a < b < c, in which f(b) = fb is the lowest
// known value, and returns the lowest value that it meets.
func goldenSection(a, b, c, fb float64, f func(float64) float64) float64 {
	for range 12 {
		if math.Abs(b-a) > math.Abs(c-b) {
			a, c = c, a // probe the longer side
		}
		x := b + (c-b)*(2-math.Phi)
		if fx := f(x); fx < fb {
			a, b, fb = b, x, fx
		} else {
			c = x
		}
	}
	return fb
}
