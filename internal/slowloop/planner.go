package slowloop

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// equalWorth is the ratio of two scores below which they count as equal: 0.001 dB.
	equalWorth = 1.00023
	// finestStep is how closely a peak of a small element's pattern is located, in degrees.
	finestStep = 5e-4
)

// plan maximises f.
func (s *scene) plan(ctx context.Context, f objective) candidate {
	if f, ok := f.(sampled); ok {
		return s.planSampled(ctx, f)
	}
	finest := finestStep / (s.detail * s.detail)
	best, peaks := s.confirm(ctx, f, s.findPeaks(ctx, f), finest, candidate{score: math.Inf(-1)})
	if s.cells && best.score > 0 {
		// Rasters reach every pose, where the sieve may have to drop boxes. It finds what slips through them.
		rake := func(window geometry.Limits, step float64) {
			found := s.cellPeaks(ctx, f, window, step, best.score/8)
			best, peaks = s.confirm(ctx, f, append(peaks, found...), finest, best)
		}
		step := max(1/s.detail, 0.25)
		rake(s.Limits, step)
		rake(s.Limits.Around(best.pose, 6*step), step/8)
		best, peaks = s.confirm(ctx, f, append(peaks, s.sift(ctx, f, best.score)...), finest, best)
	}
	return s.nearestEqual(f, best, peaks)
}

// confirm climbs the peaks of f's cheap bound, asks for the exact score of the
// winner, and repeats until the two agree. No other pose can then be better,
// since its own bound was lower. It returns the winner, or best if that is higher.
func (s *scene) confirm(ctx context.Context, f objective, peaks []climber, finest float64,
	best candidate,
) (candidate, []climber) {
	const mostRounds, mostSearches, mostPeaks = 300, 8, 16
	searches := 1
	for range mostRounds {
		top := s.finish(ctx, f, peaks, finest)
		if ctx.Err() != nil {
			return top, peaks
		}
		exact := f.exact(top.pose)
		if exact > best.score {
			best = candidate{top.pose, exact}
		}
		if top.score <= 0 || top.score <= best.score*equalWorth {
			break
		}
		peaks = peaks[:min(len(peaks), mostPeaks)]
		for i := range peaks {
			if score := f.bound(peaks[i].pose, math.Inf(-1)); score < peaks[i].score {
				peaks[i].score = score
				peaks[i].radius = 0.5
			}
		}
		if exact < 0.997*top.score && searches < mostSearches { // the landscape has changed
			peaks = append(peaks, s.findPeaks(ctx, f)...)
			searches++
		}
	}
	return best, peaks
}

// sampled is an objective over many places, which can be had roughly over a few.
type sampled interface {
	objective
	rough() objective
}

// planSampled finds the hills of the rough objective, and climbs the best few of them on the full one.
func (s *scene) planSampled(ctx context.Context, f sampled) candidate {
	const kept, finest = 3, 0.02
	rough := f.rough()
	peaks := s.findPeaks(ctx, rough)
	s.finish(ctx, rough, peaks, 0.1)
	peaks = slices.CompactFunc(peaks, func(a, b climber) bool { return a.pose.Distance(b.pose) < 1 })
	peaks = peaks[:min(len(peaks), kept)]
	for i := range peaks {
		peaks[i].score = f.exact(peaks[i].pose)
		peaks[i].radius = 1
	}
	best, peaks := s.confirm(ctx, f, peaks, finest, candidate{score: math.Inf(-1)})
	return s.nearestEqual(f, best, peaks)
}

// finish climbs the peaks in stages, dropping from each stage those that are too
// far behind to catch up, and returns the highest.
func (s *scene) finish(ctx context.Context, f objective, peaks []climber, finest float64) candidate {
	for _, stage := range [...]struct{ finest, reach float64 }{{0.4, 0}, {0.025, 0.6}, {finest, 0.95}} {
		for i := range peaks {
			if p := &peaks[i]; peaks[0].score <= 0 || stage.reach == 0 || p.score >= stage.reach*peaks[0].score {
				p.climb(ctx, f, s.Limits, max(stage.finest, finest))
			}
		}
		slices.SortStableFunc(peaks, higher)
		stopFollowers(f, peaks, 2*stage.finest/s.detail)
	}
	return peaks[0].candidate
}

// stopFollowers stops each climber that has come within reach of a higher one on the same hill.
func stopFollowers(f objective, peaks []climber, reach float64) {
	for i := range peaks {
		p := &peaks[i]
		leads := func(q climber) bool {
			return q.radius > 0 && p.pose.Distance(q.pose) < reach && sameHill(f, p.candidate, q.candidate)
		}
		if p.radius > 0 && slices.ContainsFunc(peaks[:i], leads) {
			p.radius = 0
		}
	}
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
		if p.radius == 0 { // it was stopped on its way up another's hill
			continue
		}
		for _, turn := range [...]float64{0, -360, 360} {
			pose := p.pose.Add(geometry.Pose{Pan: turn})
			if s.Limits.Pan.Contains(pose.Pan) && pose.Distance(best.pose) > 0.1 {
				poses = append(poses, pose)
			}
		}
	}
	slices.SortStableFunc(poses, func(a, b geometry.Pose) int {
		return cmp.Compare(a.Distance(s.From), b.Distance(s.From))
	})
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
