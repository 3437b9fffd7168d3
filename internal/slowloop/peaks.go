package slowloop

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// findPeaks returns a start on each hill of f that may be the highest.
func (s *scene) findPeaks(ctx context.Context, f objective) []climber {
	var peaks []climber
	if _, smooth := f.(*worstCase); s.plate || !smooth {
		peaks = s.ringPeaks(f, s.station)
		if points := s.Target.Points; !s.Target.Filled && len(points) <= 8 {
			for _, p := range points {
				peaks = append(peaks, s.ringPeaks(f, p)...)
			}
		}
	}

	effort := s.detail * s.detail
	seeds := s.seeds(int(min(32*effort, 600)))
	flight := swarm{iterations: 6, inertia: geometry.Range{Min: 0.7, Max: 0.4}, topSpeed: 10 / s.detail, ring: true}
	found := flight.search(ctx, seeds, s.Limits, newRand(), f.bound)
	hills := distinctHills(f, found, int(min(5*effort, 40)), 4/s.detail)
	return slices.Concat(peaks, hills, s.borderPeaks(f, max(0, 0.7*hills[0].score)))
}

// distinctHills starts a climber on each of the highest hills that the candidates stand on.
func distinctHills(f objective, found []candidate, most int, radius float64) (hills []climber) {
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	for _, c := range found {
		onThisHill := func(h climber) bool { return sameHill(f, c, h.candidate) }
		if len(hills) < most && !slices.ContainsFunc(hills, onThisHill) {
			hills = append(hills, climber{candidate: c, radius: radius})
		}
	}
	return hills
}

// seeds returns n poses: the closed form, the bisectors between the base
// station and the target, and the rest spread evenly over the limits.
func (s *scene) seeds(n int) []geometry.Pose {
	bisector := func(place r3.Vec) geometry.Pose { return s.facing(r3.Add(r3.Unit(s.station), r3.Unit(place))) }
	points := s.Target.Points
	var mean r3.Vec
	for _, p := range points {
		mean = r3.Add(mean, r3.Scale(1/geometry.Length(p), p))
	}
	seeds := []geometry.Pose{s.facing(s.station), bisector(cmp.Or(mean, points[0])), bisector(points[len(points)/2])}

	// No pose further than the field of view from the closed form sees the base station.
	center := s.mount.Facing(s.station)
	reach := s.Link.Panel.FieldOfView
	for i := 0.0; len(seeds) < n && i < float64(4*n); i++ {
		// The plastic number's inverse powers give a lattice with no clumps.
		_, u := math.Modf(0.5 + i*0.7548776662466927)
		_, v := math.Modf(0.5 + i*0.5698402909980532)
		pose := geometry.Pose{Pan: s.Limits.Pan.At(u), Tilt: s.Limits.Tilt.At(v)}
		if s.separation(pose, center) < reach {
			seeds = append(seeds, pose)
		}
	}
	return seeds
}

// separation returns the angle between the normals of two poses.
func (s *scene) separation(a, b geometry.Pose) float64 {
	return math.Acos(min(r3.Dot(s.mount.Frame(a).Z, s.mount.Frame(b).Z), 1)) / geometry.Degree
}

// ringPeaks returns the peaks on a small circle round the pose that faces
// place. The Paper model has no limit at that pose, as the place's azimuth
// takes every value there, so ridges run out from it that are too thin for a
// swarm to find.
func (s *scene) ringPeaks(f objective, place r3.Vec) []climber {
	const n = 16
	center := s.facing(place)
	radius := 0.5 + 3*s.Tolerance
	if s.separation(center, s.mount.Facing(place)) > 10*radius {
		return nil
	}
	ring := make([]geometry.Pose, n)
	for i := range ring {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / n)
		ring[i] = s.Limits.Clamp(center.Add(geometry.Pose{Pan: radius * cos, Tilt: radius * sin}))
	}
	return peaksRound(f, ring, 0, radius/2)
}

// borderPeaks returns the peaks above floor along the limits. A hill that a
// limit cuts off can be high and yet too small for a swarm to meet. With one
// axis fixed the border is all there is, so it is walked in finer steps.
func (s *scene) borderPeaks(f objective, floor float64) []climber {
	pan, tilt := s.Limits.Pan, s.Limits.Tilt
	step := 3 / s.detail
	if pan.Span() == 0 || tilt.Span() == 0 {
		step /= 8
	}
	corners := [...]geometry.Pose{
		{Pan: pan.Min, Tilt: tilt.Min},
		{Pan: pan.Max, Tilt: tilt.Min},
		{Pan: pan.Max, Tilt: tilt.Max},
		{Pan: pan.Min, Tilt: tilt.Max},
	}
	var border []geometry.Pose
	for i, from := range corners {
		border = s.walk(border, from, corners[(i+1)%4].Sub(from), step)
	}
	return peaksRound(f, border, floor, step/2)
}

// cellPeaks returns the peaks above floor on a raster over the window.
func (s *scene) cellPeaks(ctx context.Context, f objective, window geometry.Limits, step, floor float64) []climber {
	const most = 40
	pan, tilt := window.Pan, window.Tilt
	corner := geometry.Pose{Pan: pan.Min, Tilt: tilt.Min}
	along, across := geometry.Pose{Pan: pan.Span()}, geometry.Pose{Tilt: tilt.Span()}
	if pan.Span() == 0 {
		along, across = across, along
	}
	if across == (geometry.Pose{}) {
		step /= 32
	}
	var row []geometry.Pose
	var found []candidate
	for _, start := range append(s.walk(nil, corner, across, step), corner.Add(across)) {
		if ctx.Err() != nil {
			return nil
		}
		row = s.walk(row[:0], start, along, step)
		for _, p := range peaksRound(f, row, floor, step) {
			if score := f.exact(p.pose); score > floor {
				found = append(found, candidate{p.pose, score})
			}
		}
	}
	hills := distinctHills(f, found, most, step)
	for i := range hills { // a cell's peak is sharp, so the nearest node tells little of its height
		hills[i].climb(ctx, f, s.Limits, step/16)
	}
	return hills
}

// walk appends the poses along one axis, at most step apart, without the far end.
func (s *scene) walk(path []geometry.Pose, from, run geometry.Pose, step float64) []geometry.Pose {
	steps := math.Ceil((math.Abs(run.Pan) + math.Abs(run.Tilt)) / step)
	for k := 0.0; k < steps; k++ {
		path = append(path, s.Limits.Clamp(from.Add(run.Scale(k/steps))))
	}
	return path
}

// peaksRound starts a climber at each of the highest peaks above floor on a closed path.
func peaksRound(f objective, path []geometry.Pose, floor, radius float64) (peaks []climber) {
	const most = 6
	n := len(path)
	scores := make([]float64, len(path))
	for i, pose := range path {
		scores[i] = f.bound(pose, floor)
	}
	for i, score := range scores {
		if score > floor && score > scores[(i+n-1)%n] && score >= scores[(i+1)%n] {
			peaks = append(peaks, climber{candidate: candidate{path[i], score}, radius: radius})
		}
	}
	slices.SortStableFunc(peaks, higher)
	return peaks[:min(len(peaks), most)]
}

func higher(a, b climber) int { return cmp.Compare(b.score, a.score) }

// sameHill reports whether the way from low to high seems to cross no valley.
func sameHill(f objective, low, high candidate) bool {
	last := low.score
	for _, t := range [...]float64{0.2, 0.5, 0.8} {
		floor := last - 1e-6*math.Abs(last)
		last = f.bound(low.pose.Add(high.pose.Sub(low.pose).Scale(t)), floor)
		if last <= floor {
			return false
		}
		last = min(last, high.score)
	}
	return true
}
