package slowloop

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/geometry"
)

// sampleSize is how many places stand for an area or a long list in a search.
const sampleSize = 1500

// sample stands for the target by weighted places, and scores a pose by what
// the coverage share of them reach.
type sample struct {
	*scene
	members  []member
	coverage float64
	views    []view
}

type member struct {
	spot
	weight float64 // all add up to 1
}

func (s *scene) newSample(coverage float64) *sample {
	places := s.Target.Sample(sampleSize)
	members := make([]member, len(places))
	var total float64
	for i, place := range places {
		members[i] = member{spot{place: place}, 1}
		if s.Crowd != nil {
			members[i].weight = s.Crowd.Weights[i]
		}
		total += members[i].weight
	}
	for i := range members {
		members[i].weight /= total
	}
	return &sample{scene: s.withoutNulls(), members: members, coverage: coverage, views: make([]view, len(s.errors))}
}

// look turns the views to the pose, and returns the base station's least margin.
func (s *sample) look(pose geometry.Pose) float64 {
	margin := math.Inf(1)
	for e, offset := range s.errors {
		s.views[e].look(s.scene, pose.Add(offset))
		margin = min(margin, s.views[e].lit.Margin)
	}
	return margin
}

// score returns the score of a place under its worst pointing error, or any
// value at or below floor.
func (s *sample) score(place r3.Vec, floor float64) float64 {
	low := math.Inf(1)
	for e := range s.views {
		if low = min(low, s.views[e].score(place)); low <= floor {
			break
		}
	}
	return low
}

// quantile returns the member that the coverage share does as well as, or any
// spot at or below floor. It leaves the members worst first, which lets the
// next call give up early.
func (s *sample) quantile(pose geometry.Pose, floor float64) spot {
	s.look(pose)
	spare := 1 - s.coverage + 1e-12
	var below float64
	for i := range s.members {
		m := &s.members[i]
		if m.score = s.score(m.place, floor); m.score <= floor {
			if below += m.weight; below > spare {
				return m.spot
			}
		}
	}
	slices.SortFunc(s.members, func(a, b member) int { return cmp.Compare(a.score, b.score) })
	for _, m := range s.members {
		if spare -= m.weight; spare < 0 {
			return m.spot
		}
	}
	return s.members[len(s.members)-1].spot
}

func (s *sample) bound(pose geometry.Pose, floor float64) float64 {
	return s.quantile(pose, floor).score
}

func (s *sample) exact(pose geometry.Pose) float64 { return s.bound(pose, math.Inf(-1)) }

// keepInView scores by a sample, but only the poses that see the whole target.
type keepInView struct {
	sample *sample
	whole  *worstCase
}

func (k *keepInView) bound(pose geometry.Pose, floor float64) float64 {
	if score := k.whole.bound(pose, min(floor, outOfView)); score <= outOfView {
		return score
	}
	return k.sample.bound(pose, floor)
}

func (k *keepInView) exact(pose geometry.Pose) float64 {
	k.whole.exact(pose)
	return k.bound(pose, math.Inf(-1))
}

// service is the part of a sample that a pose has in view.
type service struct {
	share    float64
	places   []r3.Vec
	worst    spot
	obstacle Obstacle // why the rest is not
}

func (s *sample) served(pose geometry.Pose) service {
	served := service{worst: spot{s.members[0].place, 0}, obstacle: TargetHidden}
	if s.look(pose) <= viewMargin {
		served.obstacle = BaseStationHidden
	}
	for _, m := range s.members {
		if score := s.score(m.place, outOfView); score > outOfView {
			if served.places == nil || score < served.worst.score {
				served.worst = spot{m.place, score}
			}
			served.share, served.places = min(served.share+m.weight, 1), append(served.places, m.place)
		}
	}
	return served
}

// share scores a pose by the share of a sample that it has in view.
type share struct{ *sample }

func (s share) bound(pose geometry.Pose, floor float64) float64 {
	if margin := s.look(pose); margin <= viewMargin {
		return outOfView + margin
	}
	// Between equal shares, the pose that is nearer to winning one more place is better.
	const nudge = 1e-5
	share, nearest := 1.0, outOfView-2
	for _, m := range s.members {
		if score := s.score(m.place, nearest); score <= outOfView {
			nearest = max(nearest, score)
			if share -= m.weight; share+3*nudge <= floor {
				break
			}
		}
	}
	return share + nudge*(nearest-outOfView+3)
}

func (s share) exact(pose geometry.Pose) float64 { return s.bound(pose, math.Inf(-1)) }

// largestShare returns the pose that has the most of the target in view.
func (s *scene) largestShare(ctx context.Context) geometry.Pose {
	all := s.newSample(1)
	few := *all
	if n := len(all.members); n > 2*sampleSize && s.Crowd == nil {
		few.members = make([]member, sampleSize)
		for i := range few.members {
			// The golden ratio picks evenly, whatever pattern the list is in.
			pick := int(math.Mod(float64(i)*math.Phi, 1) * float64(n))
			few.members[i] = member{all.members[pick].spot, 1.0 / sampleSize}
		}
	}
	pose := s.plan(ctx, share{&few}).pose
	served := all.served(pose)
	if s.Target.Filled || served.places == nil {
		return pose
	}
	// Many poses see the same points. Take the one that serves them best.
	part := *s
	part.Target.Points, part.Crowd = served.places, nil
	if best := part.plan(ctx, part.newWorstCase()); best.score > 0 {
		return best.pose
	}
	return pose
}
