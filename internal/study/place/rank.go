package place

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// contender is a candidate with its score, or before it is planned with a score that it is unlikely to exceed.
type contender struct {
	Candidate
	score   float64
	planned *Place
}

// Rank returns the best places, best first. Each is the best candidate that is o.Apart from those
// before it. Unless it fails, it calls step len(candidates) + o.Top times, from several goroutines.
func Rank(ctx context.Context, p slowloop.Problem, candidates []Candidate, o Options, step func()) ([]Place, error) {
	rough := newSample(&p, roughSize)
	field := make([]contender, len(candidates))
	err := each(ctx, len(field), func(i int) error {
		defer step()
		bound, err := candidates[i].screen(ctx, p, rough)
		field[i] = contender{Candidate: candidates[i], score: bound}
		return err
	})
	if err != nil {
		return nil, err
	}

	var places []Place
	for range o.Top {
		best, err := winner(ctx, p, field)
		if err != nil {
			return nil, err
		}
		if best != nil {
			// As `controller plan` does: its search without limits is now and then the luckier one.
			plan, err := slowloop.Solve(ctx, best.Problem, slowloop.Planner)
			if err != nil {
				return nil, err
			}
			best.Rating = plan.Rating
			places = append(places, *best)
			field = slices.DeleteFunc(field[1:], func(c contender) bool {
				return r2.Norm(geometry.Plan(r3.Sub(c.Position, best.Position))) < o.Apart
			})
		}
		step()
	}
	if len(places) == 0 {
		return nil, fmt.Errorf("%w: none of %d candidates can turn to both the base station and the target; "+
			"widen the mount's limits or field_of_view_deg, or raise --candidates", ErrNoPlace, len(candidates))
	}
	slices.SortStableFunc(places, byScore)
	return places, nil
}

// winner plans the leaders of the field until a planned one leads, and leaves that one first.
// It returns nil if no contender serves anything.
func winner(ctx context.Context, p slowloop.Problem, field []contender) (*Place, error) {
	const batch = 4 // not the number of processors, so that every machine gives the same list
	for len(field) > 0 {
		slices.SortStableFunc(field, func(a, b contender) int { return cmp.Compare(b.score, a.score) })
		switch {
		case math.IsInf(field[0].score, -1):
			return nil, nil
		case field[0].planned != nil:
			return field[0].planned, nil
		}
		err := each(ctx, min(batch, len(field)), func(i int) error {
			c := &field[i]
			if c.planned != nil {
				return nil
			}
			place, err := c.Plan(ctx, p)
			c.planned, c.score = &place, place.Score()
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// screen plans the candidate for some points of the target, and errs on the high side throughout.
func (c *Candidate) screen(ctx context.Context, asked slowloop.Problem, rough sample) (float64, error) {
	p := c.mount(asked)
	p.Target = geometry.Region{Points: rough.points}
	p.Tolerance = 0
	// The nulls of large elements are slow to plan round. Leave them out, and keep the gain.
	panel := &p.Link.Panel
	panel.ElementWidth = min(panel.ElementWidth, p.Link.Wavelength/2)
	panel.ElementHeight = min(panel.ElementHeight, p.Link.Wavelength/2)
	gain := channel.DB(asked.Link.Budget() / p.Link.Budget())

	rating, err := slowloop.Find(ctx, p, slowloop.Planner)
	share := (&Place{Rating: rating}).Share()
	if n := float64(len(rough.points)); share > 0 && !rough.whole {
		share = min(share+math.Sqrt(share*(1-share)/n)+1/n, 1) // the sample's own error
	}
	return score(rating.Worst+gain, share*rough.share), err
}
