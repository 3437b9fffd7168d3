package slowloop

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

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
		if score := s.score(&m, s.everyError(), outOfView); score > outOfView {
			if served.places == nil || score < served.worst.score {
				served.worst = spot{m.place, score}
			}
			served.share = min(served.share+m.weight, 1)
			served.places = append(served.places, m.place)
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
	const tieBreak = 1e-5
	share := 1.0
	nearest := outOfView - 2
	for _, m := range s.members {
		if score := s.score(&m, s.everyError(), nearest); score <= outOfView {
			nearest = max(nearest, score)
			share -= m.weight
			if share+3*tieBreak <= floor {
				break
			}
		}
	}
	return share + tieBreak*(nearest-outOfView+3)
}

func (s share) exact(pose geometry.Pose) float64 { return s.bound(pose, math.Inf(-1)) }

func (s share) lens() lens { return plainLens{s} }

func (s share) rough() objective { return share{s.thinned(2 * roughSize)} }

// largestShare returns the pose that has the most of the target in view.
func (s *scene) largestShare(ctx context.Context) geometry.Pose {
	all := s.newSample(1)
	pose := s.plan(ctx, share{all.thinned(2 * sampleSize)}).pose
	served := all.served(pose)
	if s.Target.Filled || served.places == nil {
		return pose
	}
	// Many poses see the same points. Take the one that serves them best.
	part := *s
	part.Target.Points = served.places
	part.Crowd = nil
	if best := part.plan(ctx, part.newWorstCase()); best.score > 0 {
		return best.pose
	}
	return pose
}
