package slowloop_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/testkit/towntest"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

var towns = flag.Int("towns", 6, "seeded towns")

// townProblem has a panel over a crossing, a base station high up, and a target of a few blocks.
func townProblem(t testing.TB, seed uint64, buildings int) slowloop.Problem {
	rng := rand.New(rand.NewPCG(seed, 14))
	p := paperArea(t, 0)
	p.Link.Town = town.New(towntest.Random(rng, buildings))
	p.Link.Panel.Mount.Pivot = r3.Vec{X: -60, Y: 20, Z: 8 + 20*rng.Float64()}
	p.Link.BaseStation.Position = r3.Vec{X: 20, Y: 20 + 40*float64(rng.IntN(3)-1), Z: 30 + 20*rng.Float64()}
	center := r3.Vec{X: 30 * rng.Float64(), Y: 60*rng.Float64() - 10, Z: 1.5}
	p.Target = geometry.Rectangle(center, r2.Vec{X: 20 + 50*rng.Float64(), Y: 20 + 50*rng.Float64()})
	if seed%3 > 0 {
		p.Link.Panel.Model = channel.Cosine
	}
	p.ShadowOnly = seed%2 == 1
	return p
}

// visible returns the nodes of a fine grid that are to be served and in sight, and the hidden share.
func visible(p slowloop.Problem, nodes int) (places []r3.Vec, hidden float64) {
	last := float64(nodes - 1)
	buildings, box := p.Link.Town.Buildings(), p.Target.Bounds()
	var wanted float64
	for i := range nodes * nodes {
		share := r3.Vec{X: float64(i%nodes) / last, Y: float64(i/nodes) / last}
		place := r3.Add(box.Min, r3.Vec{X: share.X * box.Size().X, Y: share.Y * box.Size().Y})
		if p.ShadowOnly && towntest.Sees(buildings, p.Link.BaseStation.Position, place) {
			continue
		}
		wanted++
		if towntest.Sees(buildings, p.Link.Panel.Mount.Pivot, place) {
			places = append(places, place)
		}
	}
	return places, 1 - float64(len(places))/max(wanted, 1)
}

func TestPlansInSeededTowns(t *testing.T) {
	var compared int
	var shortfall, overclaim float64
	for seed := range uint64(*towns) {
		p := townProblem(t, seed, 25)
		plan := find(t, p, slowloop.Planner)
		places, hidden := visible(p, 160)
		if len(places) < 100 {
			continue // the grid cannot judge so little
		}
		open := p
		open.Link.Town = nil
		worst := func(pose geometry.Pose) float64 {
			scene, low := oracle.At(&p.Link, pose), math.Inf(1)
			for _, place := range places {
				low = min(low, scene.SNR(place))
			}
			return low
		}
		shortBy := func() float64 {
			open.Target = points(places...)
			return worst(find(t, open, slowloop.Exhaustive).Pose) - worst(plan.Pose)
		}
		short := shortBy()
		if short > 0.1 { // the grid may have missed a sliver that the plan serves
			places, _ = visible(p, 1200)
			short = shortBy()
		}
		over := plan.Worst + plan.StationLoss - worst(plan.Pose)
		if !plan.Feasible || short > 0.1 || over > 0.1 || math.Abs(plan.Hidden-hidden) > 0.04 {
			t.Errorf("seed %d: %+v is %.3f dB short and claims %.3f dB too much; %.3f is hidden",
				seed, plan, short, over, hidden)
		}
		compared++
		shortfall, overclaim = max(shortfall, short), max(overclaim, over)
	}
	t.Logf("%d towns: at most %.3f dB short, and %.3f dB claimed too much", compared, shortfall, overclaim)
	if 2*compared < *towns {
		t.Error("too few towns have anything in sight")
	}
}

func TestWhatBuildingsDoToAPlanIsSaid(t *testing.T) {
	wall := func(x0, y0, x1, y1 float64) *town.Town {
		ring := []r2.Vec{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}}
		return town.New([]town.Building{{Top: 30, Rings: [][]r2.Vec{ring}}})
	}
	open := solve(t, paperArea(t, 0))
	for _, c := range []struct {
		town       *town.Town
		shadowOnly bool
		obstacle   slowloop.Obstacle
		note       string
	}{
		{wall(15, 55, 16, 100), false, slowloop.Buildings, "hide the whole target"},
		{wall(15, 65, 16, 100), false, slowloop.NoObstacle, "% of the target from the panel"},
		{wall(15, 0, 16, 50), false, slowloop.NoObstacle, "from the base station to the panel"},
		{wall(200, 0, 201, 1), true, slowloop.NoShadow, "nothing to serve"},
	} {
		p := paperArea(t, 0)
		p.Link.Town, p.ShadowOnly = c.town, c.shadowOnly
		plan := solve(t, p)
		said := strings.Contains(strings.Join(plan.Notes(), "; "), c.note)
		if !said || plan.Obstacle != c.obstacle || plan.Feasible != (c.obstacle == slowloop.NoObstacle) ||
			plan.StationLoss > 0 && math.Abs(plan.Worst+plan.StationLoss-open.Worst) > 1e-3 {
			t.Errorf("want %q: %+v, %q", c.note, plan, plan.Notes())
		}
	}
	p := paperArea(t, 0)
	p.Link.Town = wall(200, 0, 201, 1)
	if plan := solve(t, p); plan.Rating != open.Rating {
		t.Errorf("a building out of the way makes %+v of %+v", plan.Rating, open.Rating)
	}
}

func BenchmarkTown(b *testing.B) {
	for _, buildings := range []int{10_000, 100_000} {
		for seed, name := range []string{"paper", "cosine-shadow-only", "cosine"} {
			p := townProblem(b, uint64(seed), buildings)
			p.Tolerance = 0.25
			b.Run(fmt.Sprint(name, "/", buildings), func(b *testing.B) {
				for b.Loop() {
					solve(b, p)
				}
			})
		}
	}
}
