package slowloop

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// A score orders places and poses, the hopeless ones too, so that a search
// finds its way out of them:
//
//	above 0    the path's gain, which is proportional to the SNR
//	-1 to 0    a null lies in the area; lower the deeper it lies
//	below -2   an end is out of view; lower the further out
const (
	behindNull = -1.0
	outOfView  = -2.0
)

// viewMargin keeps a plan clear of the edge of view by more than rounding.
const viewMargin = 1e-9

// scene is a Problem made ready to be asked about many poses. Its positions are
// from the pivot, so that where the site lies in the world changes nothing.
type scene struct {
	Problem
	pivot, station r3.Vec
	mount          geometry.Mount
	element        channel.Element
	errors         []geometry.Pose // the pointing errors to allow for
	plate          bool            // the Paper model, whose worst place can be anywhere
	detail         float64         // how much finer than a small element's the pattern is; 1 or more
	nulls          bool            // whether a null can cut through the target
	cells          bool            // whether many can pass between its points
	nearest        float64         // no place of the target is nearer to the panel

	pause func() error // if set, is called every so often: a context's Err, which may give way to other work
	work  uint         // places scored so far
}

// tick counts one place's worth of work, and pauses after some tens of microseconds of it.
func (s *scene) tick() {
	const between = 1024
	s.work++
	if s.work%between == 0 && s.pause != nil {
		_ = s.pause() // the search's own loops end it
	}
}

func newScene(p Problem) *scene {
	p = p.inSight()
	panel := &p.Link.Panel
	s := &scene{
		Problem: p,
		pivot:   panel.Mount.Pivot,
		station: r3.Sub(p.Link.BaseStation.Position, panel.Mount.Pivot),
		mount:   panel.Mount,
		element: p.Link.Element(),
		errors:  []geometry.Pose{{}},
		plate:   panel.Model == channel.Paper,
		detail:  1,
	}
	s.mount.Pivot = r3.Vec{}
	s.Target.Points = make([]r3.Vec, len(p.Target.Points))
	for i, point := range p.Target.Points {
		s.Target.Points[i] = r3.Sub(point, s.pivot)
	}
	if t := p.Tolerance; t > 0 {
		s.errors = []geometry.Pose{
			{Pan: -t, Tilt: -t},
			{Pan: t, Tilt: t},
			{Pan: -t, Tilt: t},
			{Pan: t, Tilt: -t},
			{Pan: -t},
			{Pan: t},
			{Tilt: -t},
			{Tilt: t},
			{},
		}
	}
	if s.plate {
		halfWaves := 2 * max(panel.ElementWidth, panel.ElementHeight) / p.Link.Wavelength
		s.detail = min(max(halfWaves, 1), 16)
		s.nulls = p.Target.Filled && halfWaves >= 1
		// Over a thousand points leave a null no more room than an area does.
		s.cells = !p.Target.Filled && halfWaves > 2 && len(p.Target.Points) > 1 && len(p.Target.Points) <= 1000
	}
	if p.Target.Filled {
		s.nearest = max(s.Target.Distance(r3.Vec{})-math.Abs(s.mount.Standoff), 0.01)
	}
	return s
}

// facing returns the pose within the limits that comes nearest to pointing the
// normal along d. Towards the base station, that is the paper's closed form.
func (s *scene) facing(d r3.Vec) geometry.Pose { return s.Limits.Fit(s.mount.Facing(d)) }

func (s *scene) snr(gain float64) float64 { return channel.DB(gain * s.Link.MeanBudget()) }

// view is the scene at one pose.
type view struct {
	*scene
	frame geometry.Frame
	lit   channel.Lit
	// The lobes of the two sinc factors in which the area's first vertex lies.
	// An area is connected, so any place in another lobe proves a null between.
	lobeX, lobeY geometry.Range
}

// look turns v to the pose.
func (v *view) look(s *scene, pose geometry.Pose) {
	v.scene = s
	v.frame.Set(&s.mount, pose)
	v.lit.Set(&s.element, v.frame.Local(s.station))
	if s.nulls {
		path := v.path(s.Target.Points[0])
		v.lobeX, v.lobeY = lobe(path.LobeX), lobe(path.LobeY)
	}
}

// lobe returns the range between the nulls on either side of x.
func lobe(x float64) geometry.Range {
	if math.Abs(x) < 1 {
		return geometry.Range{Min: -1, Max: 1}
	}
	return geometry.Range{Min: math.Floor(x), Max: math.Floor(x) + 1}
}

func (v *view) path(place r3.Vec) channel.Path { return v.lit.To(v.frame.Local(place)) }

// score returns the score of one place.
func (v *view) score(place r3.Vec) float64 {
	v.tick()
	path := v.lit.To(v.frame.Local(place))
	if path.Margin <= viewMargin || v.lit.Margin <= viewMargin {
		return outOfView + min(path.Margin, v.lit.Margin) - viewMargin
	}
	if v.nulls {
		depth := math.Abs(path.LobeX-v.lobeX.Clamp(path.LobeX)) + math.Abs(path.LobeY-v.lobeY.Clamp(path.LobeY))
		if depth > 0 {
			return behindNull * depth / (1 + depth)
		}
	}
	return path.Gain
}

// objective scores poses for a search.
type objective interface {
	// bound returns a score that is no lower than the exact one. It may stop as
	// soon as it knows that the result is at or below floor, and return any such value.
	bound(pose geometry.Pose, floor float64) float64
	// exact returns the score, and tightens bound to agree with it at this pose.
	exact(pose geometry.Pose) float64
	// lens returns a new lens, which is to be focused before it is used.
	lens() lens
}

// candidate is a scored pose.
type candidate struct {
	pose  geometry.Pose
	score float64
}

// solve returns the best pose that maximise finds. When no pose gives the whole
// target a signal, it asks for the next best thing.
func (s *scene) solve(ctx context.Context, maximise func(context.Context, objective) candidate) geometry.Pose {
	var best candidate
	if s.Crowd != nil {
		best = maximise(ctx, s.newSample(s.Crowd.Coverage))
	} else {
		best = maximise(ctx, s.newWorstCase())
	}
	switch {
	case best.score > 0:
		return best.pose
	case best.score >= behindNull: // every pose has a null on the target: serve most of it well
		whole := s.newWorstCase()
		most := s.plan(ctx, &keepInView{s.newSample(0.95), whole})
		if most.score > 0 && whole.exact(most.pose) >= behindNull {
			return most.pose
		}
		return best.pose
	}
	return s.largestShare(ctx)
}

// rate returns what the pose does for the target.
func (s *scene) rate(pose geometry.Pose) Rating {
	r := Rating{Pose: pose, Hidden: s.sighting.hidden, StationLoss: s.sighting.stationLoss}
	if s.sighting.obstacle != NoObstacle {
		r.Obstacle = s.sighting.obstacle
		r.Worst, r.WorstAt = channel.FloorDB, r3.Add(s.Target.Points[0], s.pivot)
		return r
	}
	var worst spot
	if s.Crowd == nil {
		worst = s.newWorstCase().worst(pose)
	} else {
		worst = s.newSample(s.Crowd.Coverage).quantile(pose)
	}
	r.Feasible = worst.score >= behindNull
	r.Served = 1
	if !r.Feasible || s.Crowd != nil {
		served := s.newSample(1).served(pose)
		r.Served = served.share
		if !r.Feasible {
			r.Served = min(r.Served, 0.9999)
			r.Obstacle = served.obstacle
			worst = served.worst
		}
	}
	r.Worst = s.snr(worst.score)
	r.WorstAt = r3.Add(worst.place, s.pivot)
	return r
}

// best returns the highest SNR in the target, and where.
func (s *scene) best(pose geometry.Pose) (float64, r3.Vec) {
	var v view
	v.look(s, pose)
	v.scene = s.withoutNulls()
	best := v.lowest(func(place r3.Vec) float64 { return -v.score(place) }, true)
	return s.snr(-best.score), r3.Add(best.place, s.pivot)
}

// withoutNulls returns a scene that scores each place for itself.
func (s *scene) withoutNulls() *scene {
	plain := *s
	plain.nulls = false
	return &plain
}
