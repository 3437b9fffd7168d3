package slowloop

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// box is a rectangle of poses.
type box struct {
	center  geometry.Pose
	ceiling float64 // no pose in it scores higher
	culprit int     // the point that sets the ceiling
}

// sieve is a branch and bound over the poses. Nulls that pass between a target's
// points cut them into more cells than a swarm has particles, and some of the
// best are far smaller than any raster that could be afforded.
type sieve struct {
	*scene
	half     geometry.Pose // of every box, from its centre to a corner
	boxes    []box
	parallax float64 // how much faster than the panel a direction can turn, seen from its centre
}

// sift returns a climber on each hill of f that it finds to be higher than floor.
func (s *scene) sift(ctx context.Context, f objective, floor float64) (peaks []climber) {
	const (
		worthFinding = 1.01   // 0.04 dB
		finest       = 0.0001 // degrees
	)
	v := s.newSieve()
	for len(v.boxes) > 0 && max(v.half.Pan, v.half.Tilt) > finest {
		v.split(ctx, floor*worthFinding)
		top := climber{candidate: v.highestCenter(ctx, f, floor/2), radius: max(v.half.Pan, v.half.Tilt)}
		if top.score <= floor/2 {
			continue
		}
		top.climb(ctx, f, s.Limits, finest)
		top.score = f.exact(top.pose)
		if top.score > floor {
			floor = top.score
			peaks = append(peaks, top)
		}
	}
	return peaks
}

func (s *scene) newSieve() *sieve {
	pan, tilt := s.Limits.Pan, s.Limits.Tilt
	standoff := math.Abs(s.mount.Standoff)
	nearest := min(s.Target.Distance(r3.Vec{}), geometry.Length(s.station))
	return &sieve{
		scene:    s,
		half:     geometry.Pose{Pan: pan.Span() / 2, Tilt: tilt.Span() / 2},
		boxes:    []box{{center: geometry.Pose{Pan: pan.At(0.5), Tilt: tilt.At(0.5)}, ceiling: math.Inf(1)}},
		parallax: 1 + standoff/max(nearest-standoff, 0.01),
	}
}

// split halves each box across its longer side, and keeps the halves whose
// ceilings are above floor. If those are too many, it keeps the highest.
func (v *sieve) split(ctx context.Context, floor float64) {
	most := min(3000, 1_000_000/len(v.Target.Points))
	shift := geometry.Pose{Pan: v.half.Pan / 2}
	if v.half.Tilt > v.half.Pan {
		shift = geometry.Pose{Tilt: v.half.Tilt / 2}
	}
	v.half = v.half.Sub(shift)
	var kept []box
	trim := func() {
		slices.SortFunc(kept, func(a, b box) int {
			v.tick()
			return cmp.Compare(b.ceiling, a.ceiling)
		})
		if len(kept) > most {
			floor = kept[most].ceiling
			kept = kept[:most]
		}
	}
	for _, parent := range v.boxes {
		if parent.ceiling <= floor || ctx.Err() != nil {
			break
		}
		for _, center := range [...]geometry.Pose{parent.center.Sub(shift), parent.center.Add(shift)} {
			child := parent
			child.center = center
			v.lower(&child, floor)
			if child.ceiling > floor {
				kept = append(kept, child)
			}
		}
		if len(kept) > most+most/4 {
			trim()
		}
	}
	trim()
	v.boxes = kept
}

// lower brings down the box's ceiling as far as it can, or to floor.
func (v *sieve) lower(b *box, floor float64) {
	reach := v.half.Distance(geometry.Pose{})
	offsets := v.errors
	if reach > 2*v.Tolerance { // the others would add little
		offsets = offsets[:1]
	}
	points := v.Target.Points
	for _, offset := range offsets {
		frame := v.mount.Frame(b.center.Add(offset))
		swayed := v.element.Sway(frame.Local(v.station), reach*geometry.Degree*v.parallax)
		first := b.culprit
		for k := range points {
			v.tick()
			i := first + k
			if i >= len(points) {
				i -= len(points)
			}
			if ceiling := swayed.Ceiling(frame.Local(points[i])); ceiling < b.ceiling {
				b.ceiling = ceiling
				b.culprit = i
			}
			if b.ceiling <= floor {
				return
			}
		}
	}
}

// highestCenter returns the best of the boxes' centres, if it is above floor.
func (v *sieve) highestCenter(ctx context.Context, f objective, floor float64) candidate {
	top := candidate{score: floor}
	for _, b := range v.boxes {
		if ctx.Err() != nil {
			break
		}
		if f.bound(b.center, top.score) <= top.score {
			continue
		}
		if score := f.exact(b.center); score > top.score {
			top = candidate{b.center, score}
		}
	}
	return top
}
