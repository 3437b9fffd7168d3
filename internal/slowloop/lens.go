package slowloop

import (
	"math"
	"slices"

	"example.com/heliostat.git/internal/world/geometry"
)

// lens is an objective as it is round one pose, where a few places under a few
// pointing errors decide the score. It leaves out the rest, so it can only err upwards.
type lens interface {
	// bound is as the objective's, and no lower.
	bound(pose geometry.Pose, floor float64) float64
	// focus returns the objective's bound, and takes in whatever decides it at this pose.
	focus(pose geometry.Pose) float64
}

// plainLens leaves nothing out.
type plainLens struct{ objective }

func (l plainLens) focus(pose geometry.Pose) float64 { return l.bound(pose, math.Inf(-1)) }

// worstLens has the witnesses and the pointing errors that have been the worst.
type worstLens struct {
	worstCase
	whole *worstCase
}

func (w *worstCase) lens() lens { return &worstLens{worstCase{scene: w.scene}, w} }

func (l *worstLens) focus(pose geometry.Pose) float64 {
	score := l.whole.bound(pose, math.Inf(-1))
	if place := l.whole.witnesses[0]; !slices.Contains(l.witnesses, place) {
		l.witnesses = append(l.witnesses, place)
	}
	if offset := l.whole.order[0]; !slices.Contains(l.order, offset) {
		l.order = append(l.order, offset)
	}
	return score
}

// sampleLens has the members that have been below the quantile or just above
// it, each under the pointing errors that were then its worst.
type sampleLens struct {
	sample
	whole   *sample
	watched []errorSet // by member's number
}

func (s *sample) lens() lens {
	l := &sampleLens{sample: *s, whole: s, watched: make([]errorSet, len(s.members))}
	l.members = nil
	return l
}

func (l *sampleLens) bound(pose geometry.Pose, floor float64) float64 {
	if !l.screen(pose, floor) {
		return floor
	}
	return l.members[selectByWeight(l.members, l.spare())].score
}

func (l *sampleLens) focus(pose geometry.Pose) float64 {
	score := l.whole.bound(pose, math.Inf(-1))
	all := l.whole.members
	last := selectByWeight(all, 1.25*l.spare()+0.01)
	for _, m := range all[:last+1] {
		l.watched[m.number] |= 1 << m.worstError
	}
	l.members = l.members[:0]
	for _, m := range all {
		m.witnesses = l.watched[m.number]
		if m.witnesses != 0 {
			l.members = append(l.members, m)
		}
	}
	return score
}
