package slowloop

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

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
	weight     float64  // all add up to 1
	number     int32    // stays with it as the members change places
	witnesses  errorSet // have been its worst errors when it mattered
	worstError uint8    // when it was last scored
}

// errorSet has a bit for each of a scene's pointing errors.
type errorSet uint16

func (s *scene) everyError() errorSet { return 1<<len(s.errors) - 1 }

func (s *scene) newSample(coverage float64) *sample {
	places := s.Target.Sample(sampleSize)
	members := make([]member, len(places))
	var total float64
	for i, place := range places {
		members[i] = member{spot: spot{place: place}, weight: 1, number: int32(i)}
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
			m.weight = 1 / float64(n)
			m.number = int32(len(few.members))
			few.members = append(few.members, m)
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

// score returns the score of a member under the worst of the errors and of the
// one that was its worst before, or any value at or below floor.
func (s *sample) score(m *member, errors errorSet, floor float64) float64 {
	low := s.views[m.worstError].score(m.place)
	for rest := errors &^ (1 << m.worstError); rest != 0 && low > floor; rest &= rest - 1 {
		e := bits.TrailingZeros16(uint16(rest))
		if score := s.views[e].score(m.place); score < low {
			low = score
			m.worstError = uint8(e)
		}
	}
	return low
}

// spare returns the weight that may go unserved.
func (s *sample) spare() float64 { return 1 - s.coverage + 1e-12 }

// quantile returns the member that the coverage share does as well as.
func (s *sample) quantile(pose geometry.Pose) spot {
	s.look(pose)
	for i := range s.members {
		m := &s.members[i]
		m.score = s.score(m, s.everyError(), math.Inf(-1))
	}
	last := selectByWeight(s.members, s.spare())
	for i := range s.members[:last+1] {
		m := &s.members[i]
		m.witnesses |= 1 << m.worstError
	}
	return s.members[last].spot
}

func (s *sample) exact(pose geometry.Pose) float64 { return s.quantile(pose).score }

// bound allows for every error only where it is likely to matter: among the lowest members.
// It leaves those first, which lets the next call give up early.
func (s *sample) bound(pose geometry.Pose, floor float64) float64 {
	if !s.screen(pose, floor) {
		return floor
	}
	low := s.members[:selectByWeight(s.members, 2*s.spare()+0.05)+1]
	for i := range low {
		low[i].score = s.score(&low[i], s.everyError(), floor)
	}
	return low[selectByWeight(low, s.spare())].score
}

// screen scores the members under their witnesses, and reports whether the pose may still beat floor.
func (s *sample) screen(pose geometry.Pose, floor float64) bool {
	s.look(pose)
	spare := s.spare()
	for i := range s.members {
		m := &s.members[i]
		m.score = s.score(m, m.witnesses, floor)
		if m.score <= floor {
			spare -= m.weight
			if spare < 0 {
				return false
			}
		}
	}
	return true
}

// selectByWeight returns the index at which the weight of the members, were they
// sorted by score, first exceeds the given one, or else the last. It is quickselect:
// it puts the right member there, and the lower ones before it in any order.
func selectByWeight(members []member, weight float64) int {
	lo, hi := 0, len(members)-1
	for lo < hi {
		pivot := members[(lo+hi)/2].score
		i, j := lo, hi
		for {
			for members[i].score < pivot {
				i++
			}
			for members[j].score > pivot {
				j--
			}
			if i >= j {
				break
			}
			members[i], members[j] = members[j], members[i]
			i++
			j--
		}
		var lower float64
		for k := lo; k <= j; k++ {
			lower += members[k].weight
		}
		if lower > weight {
			hi = j
		} else {
			weight -= lower
			lo = j + 1
		}
	}
	return lo
}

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
	k.sample.exact(pose)
	return k.bound(pose, math.Inf(-1))
}

func (k *keepInView) lens() lens { return plainLens{k} }

func (k *keepInView) rough() objective { return &keepInView{k.sample.thinned(roughSize), k.whole} }
