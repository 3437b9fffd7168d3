package place

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// ErrNoPlace starts the errors that say why nothing can be listed.
var ErrNoPlace = errors.New("no place for the panel")

// How many points stand for the target.
const (
	probeSize = 48   // at every position
	roughSize = 400  // at every candidate
	fineSize  = 4000 // to pick those from
)

// prospect is a position, with a guess at its score.
type prospect struct {
	Candidate
	guess float64
}

// Candidates returns the positions that see some of the target, the most promising first.
func Candidates(ctx context.Context, p slowloop.Problem, o Options) ([]Candidate, error) {
	s := newSurvey(&p, o)
	buildings := s.buildings()
	if len(buildings) == 0 {
		return nil, fmt.Errorf("%w: no building is within %g m of the base station and the target; "+
			"raise --reach, or check the site's origin", ErrNoPlace, o.Reach)
	}
	probes := newSample(&p, probeSize).points
	if len(probes) == 0 && p.ShadowOnly {
		return nil, fmt.Errorf("%w: no open ground of the target is in the base station's shadow, "+
			"so shadow_only leaves nothing to serve", ErrNoPlace)
	} else if len(probes) == 0 {
		return nil, fmt.Errorf("%w: the whole target is inside buildings; move it outdoors", ErrNoPlace)
	}

	seeing, walked := make([][]prospect, len(buildings)), make([]int, len(buildings))
	err := each(ctx, len(buildings), func(i int) error {
		positions := s.walk(buildings[i])
		walked[i] = len(positions)
		for _, c := range positions {
			if guess := c.guess(&p, probes); guess > math.Inf(-1) {
				seeing[i] = append(seeing[i], prospect{c, guess})
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return nil
	})
	prospects := slices.Concat(seeing...)
	switch {
	case err != nil:
		return nil, err
	case slices.Max(walked) == 0:
		return nil, fmt.Errorf("%w: no building within reach has room for it at a height of %v m; "+
			"widen --min-height and --max-height", ErrNoPlace, o.Heights)
	case len(prospects) == 0:
		return nil, fmt.Errorf("%w: no position within %g m and at a height of %v m sees the target "+
			"from the base station's side; raise --reach or --max-height", ErrNoPlace, o.Reach, o.Heights)
	}
	slices.SortStableFunc(prospects, func(a, b prospect) int { return cmp.Compare(b.guess, a.guess) })
	candidates := make([]Candidate, min(len(prospects), o.Candidates))
	for i := range candidates {
		candidates[i] = prospects[i].Candidate
	}
	return candidates, nil
}

// guess scores a position without planning it, leaving out the factors that all positions share.
// It lets the panel face halfway between the base station and each probe in turn.
func (c *Candidate) guess(p *slowloop.Problem, probes []r3.Vec) float64 {
	link := &p.Link
	toStation := r3.Sub(link.BaseStation.Position, c.Position)
	feed := geometry.Length(toStation)
	view := link.Panel.ViewCosine()
	seen, worst := 0.0, math.Inf(1)
	for _, probe := range probes {
		toUser := r3.Sub(probe, c.Position)
		distance := geometry.Length(toUser)
		facing := (1 + r3.Dot(toStation, toUser)/(feed*distance)) / 2 // cos² of half the angle
		if facing > view*view && link.Town.Sees(c.Position, probe) {
			seen++
			worst = min(worst, facing/(feed*feed*distance*distance))
		}
	}
	if seen == 0 || min(feed, p.Target.Distance(c.Position)) < site.Clearance(&link.Panel.Mount) {
		return math.Inf(-1)
	}
	loss := link.Town.Loss(c.Position, link.BaseStation.Position, link.Wavelength)
	return score(channel.DB(worst)-loss, seen/float64(len(probes)))
}

// sample stands for the part of a target that some panel could serve.
type sample struct {
	points []r3.Vec
	share  float64 // of what is to be served; the rest is indoors
	whole  bool    // whether no point was left out
}

// newSample spreads at most n points.
func newSample(p *slowloop.Problem, n int) sample {
	sight := p.Link.Sight()
	points := slices.DeleteFunc(slices.Clone(p.Target.Sample(fineSize)), func(point r3.Vec) bool {
		return p.ShadowOnly && sight.Town.Sees(sight.Station, point)
	})
	wanted := max(len(points), 1)
	points = slices.DeleteFunc(points, func(point r3.Vec) bool { return !outdoors(sight.Town, point) })
	s := sample{points: points, share: float64(len(points)) / float64(wanted), whole: !p.Target.Filled}
	if len(points) <= n {
		return s
	}
	// One from each run of the list, at a point of it that falls in step with no rows.
	s.points = make([]r3.Vec, n)
	s.whole = false
	for i := range s.points {
		_, offset := math.Modf(float64(i) * math.Phi)
		s.points[i] = points[int((float64(i)+offset)*float64(len(points))/float64(n))]
	}
	return s
}

// each calls work for 0 to n-1, on all processors, until one fails or ctx ends.
func each(ctx context.Context, n int, work func(i int) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < n && running.Err() == nil; i++ {
		group.Go(func() error { return work(i) })
	}
	return cmp.Or(group.Wait(), ctx.Err())
}
