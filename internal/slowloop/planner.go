package slowloop

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/geometry"
)

const (
	// equalWorth is the ratio of two scores below which they count as equal: 0.001 dB.
	equalWorth = 1.00023
	// finestStep is how closely a peak is located, in degrees.
	finestStep = 5e-4
)

// plan maximises f. It searches f's cheap bound, asks for the exact score of
// the winner, and repeats until the two agree. No other pose can then be
// better, since its own bound was lower.
func (s *scene) plan(ctx context.Context, f objective) candidate {
	const mostRounds, mostSearches = 60, 8
	peaks, searches := s.findPeaks(ctx, f), 1
	best := candidate{score: math.Inf(-1)}
	for range mostRounds {
		top := s.finish(ctx, f, peaks)
		if ctx.Err() != nil {
			return top
		}
		exact := f.exact(top.pose)
		if exact > best.score {
			best = candidate{top.pose, exact}
		}
		if top.score <= 0 || top.score <= best.score*equalWorth {
			break
		}
		for i := range peaks {
			if p := &peaks[i]; f.bound(p.pose, math.Inf(-1)) < p.score {
				p.score, p.radius = f.bound(p.pose, math.Inf(-1)), 0.5
			}
		}
		if exact < 0.95*top.score && searches < mostSearches { // the landscape has changed
			peaks, searches = append(peaks, s.findPeaks(ctx, f)...), searches+1
		}
	}
	return s.nearestEqual(f, best, peaks)
}

// finish climbs the peaks in stages, dropping from each stage those that are too
// far behind to catch up, and returns the highest.
func (s *scene) finish(ctx context.Context, f objective, peaks []climber) candidate {
	for _, stage := range [...]struct{ finest, reach float64 }{{0.4, 0}, {0.025, 0.6}, {finestStep, 0.95}} {
		for i := range peaks {
			if p := &peaks[i]; peaks[0].score <= 0 || stage.reach == 0 || p.score >= stage.reach*peaks[0].score {
				p.climb(ctx, f, s.Limits, stage.finest)
			}
		}
		slices.SortStableFunc(peaks, func(a, b climber) int { return cmp.Compare(b.score, a.score) })
	}
	return peaks[0].candidate
}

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
	seeds := s.seeds(int(min(24*effort, 600)))
	flight := swarm{iterations: 6, inertia: geometry.Range{Min: 0.7, Max: 0.4}, topSpeed: 10 / s.detail, ring: true}
	found := flight.fly(ctx, seeds, s.Limits, newRand(), f.bound)
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })

	var hills []climber
	for _, c := range found {
		if len(hills) >= int(min(4*effort, 40)) {
			break
		}
		if !slices.ContainsFunc(hills, func(h climber) bool { return sameHill(f, c, h.candidate) }) {
			hills = append(hills, climber{candidate: c, radius: 4 / s.detail})
		}
	}
	return append(peaks, hills...)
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
	center, reach := s.mount.Facing(s.station), s.Link.Panel.FieldOfView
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
	center, radius := s.facing(place), 0.5+3*s.Tolerance
	if s.separation(center, s.mount.Facing(place)) > 10*radius {
		return nil
	}
	var ring [n]candidate
	for i := range ring {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / n)
		pose := s.Limits.Clamp(center.Add(geometry.Pose{Pan: radius * cos, Tilt: radius * sin}))
		ring[i] = candidate{pose, f.bound(pose, 0)}
	}
	var peaks []climber
	for i, c := range ring {
		if c.score > 0 && c.score > ring[(i+n-1)%n].score && c.score >= ring[(i+1)%n].score {
			peaks = append(peaks, climber{candidate: c, radius: radius / 2})
		}
	}
	return peaks
}

// sameHill reports whether the way from low to high seems to cross no valley.
func sameHill(f objective, low, high candidate) bool {
	last := low.score
	for _, t := range [...]float64{0.2, 0.5, 0.8} {
		floor := last - 1e-6*math.Abs(last)
		if last = f.bound(low.pose.Add(high.pose.Sub(low.pose).Scale(t)), floor); last <= floor {
			return false
		}
		last = min(last, high.score)
	}
	return true
}

// nearestEqual returns the pose nearest to where the mount stands, of those
// worth as much as best: other peaks, whole turns, and an axis left as it is.
func (s *scene) nearestEqual(f objective, best candidate, peaks []climber) candidate {
	if best.score <= 0 {
		return best
	}
	here := s.Limits.Clamp(s.From)
	poses := []geometry.Pose{here, {Pan: here.Pan, Tilt: best.pose.Tilt}, {Pan: best.pose.Pan, Tilt: here.Tilt}}
	for _, p := range peaks {
		for _, turn := range [...]float64{0, -360, 360} {
			if pose := p.pose.Add(geometry.Pose{Pan: turn}); s.Limits.Pan.Contains(pose.Pan) && pose.Distance(best.pose) > 0.1 {
				poses = append(poses, pose)
			}
		}
	}
	slices.SortStableFunc(poses, func(a, b geometry.Pose) int { return cmp.Compare(a.Distance(s.From), b.Distance(s.From)) })
	floor := best.score / equalWorth
	for _, pose := range poses {
		if pose.Distance(s.From) >= best.pose.Distance(s.From) {
			break
		}
		if f.bound(pose, floor) > floor && f.exact(pose) > floor {
			return candidate{pose, best.score}
		}
	}
	return best
}
