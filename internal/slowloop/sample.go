package slowloop

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// sampleSize is how many places stand for an area in a search.
	sampleSize = 1500
	// roughSize is how many will do to find the hills.
	roughSize = 128
)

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

// thinned returns a sample of at most n members, picked evenly by bearing and by weight.
func (s *sample) thinned(n int) *sample {
	if len(s.members) <= n {
		return s
	}
	few := *s
	sorted := slices.Clone(s.members)
	for i := range sorted {
		sorted[i].score = s.mount.Facing(sorted[i].place).Pan
	}
	slices.SortFunc(sorted, byScore)
	few.members = nil
	due := 0.5 / float64(n)
	for _, m := range sorted {
		for due -= m.weight; due < 0; due += 1 / float64(n) {
			few.members = append(few.members, member{m.spot, 1 / float64(n)})
		}
	}
	return &few
}

func byScore(a, b member) int { return cmp.Compare(a.score, b.score) }

func (s *sample) rough() objective { return s.thinned(roughSize) }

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
		low = min(low, s.views[e].score(place))
		if low <= floor {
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
		m.score = s.score(m.place, floor)
		if m.score <= floor {
			below += m.weight
			if below > spare {
				return m.spot
			}
		}
	}
	slices.SortFunc(s.members, byScore)
	for _, m := range s.members {
		spare -= m.weight
		if spare < 0 {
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

func (k *keepInView) rough() objective { return &keepInView{k.sample.thinned(roughSize), k.whole} }
