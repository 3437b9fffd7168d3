package place

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/testkit/towntest"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

var (
	towns      = flag.Int("towns", 5, "how many towns to compare with planning every candidate")
	candidates = flag.Int("candidates", 30, "how many candidates each of them has")
)

func must[T Place | []Place | []Candidate | *site.Site](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newProblem(buildings []town.Building, station r3.Vec, target geometry.Region) slowloop.Problem {
	panel := &must(site.Parse("paper", []byte(examples.Paper))).Panels[0]
	p := slowloop.NewProblem(panel, panel.Target)
	p.Link.Panel.Model = channel.Cosine
	p.Link.Town = town.New(buildings)
	p.Link.BaseStation.Position = station
	p.Target = target
	return p
}

// randomProblem has its base station over one crossing of streets, and its target round another.
func randomProblem(seed, buildings int) slowloop.Problem {
	rng := rand.New(rand.NewPCG(uint64(seed), 14))
	station := r3.Vec{X: -60, Y: -20, Z: 6 + 20*rng.Float64()}
	center := r3.Vec{X: 20, Y: 20 + towntest.Block*float64(rng.IntN(2)), Z: 1.5}
	target := geometry.Rectangle(center, r2.Vec{X: 5 + 80*rng.Float64(), Y: 5 + 80*rng.Float64()})
	p := newProblem(towntest.Random(rng, buildings), station, target)
	if seed%2 == 1 {
		p.Link.Panel.Model = channel.Paper
	}
	if seed%3 == 2 {
		p.Limits = geometry.Limits{Pan: geometry.Between(-30, 50), Tilt: geometry.Between(-20, 10)}
	}
	p.ShadowOnly = seed%5 == 4
	return p
}

func box(x0, y0, x1, y1 float64) []r2.Vec {
	return []r2.Vec{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}}
}

func block(name string, top float64, rings ...[]r2.Vec) town.Building {
	return town.Building{Name: name, Rings: rings, Top: top}
}

func point(x, y float64) geometry.Region {
	return geometry.Region{Points: []r3.Vec{{X: x, Y: y, Z: 1.5}}}
}

func search(ctx context.Context, p slowloop.Problem, o Options) ([]Place, error) {
	all, err := Candidates(ctx, p, o)
	if err != nil {
		return nil, err
	}
	return Rank(ctx, p, all, o, func() {})
}

func TestBestPlaceMatchesPlanningEveryCandidate(t *testing.T) {
	var shortest, weakest float64
	for seed := range *towns {
		p, o := randomProblem(seed, 64), Defaults
		o.Candidates = *candidates
		all := must(Candidates(t.Context(), p, o))
		var steps atomic.Int64
		places := must(Rank(t.Context(), p, all, o, func() { steps.Add(1) }))
		if int(steps.Load()) != len(all)+o.Top {
			t.Errorf("town %d: %d steps for %d candidates", seed, steps.Load(), len(all))
		}

		full := make([]Place, len(all))
		if err := each(t.Context(), len(all), func(i int) (err error) {
			full[i], err = all[i].Plan(t.Context(), p)
			return err
		}); err != nil {
			t.Fatal(err)
		}
		best := slices.MinFunc(full, byScore)
		short, weak := best.Score()-places[0].Score(), best.Rating.Worst-places[0].Rating.Worst
		shortest, weakest = max(shortest, short), max(weakest, weak)
		if short > 0.3 || weak > 0.3 {
			t.Errorf("town %d: %v is %.2f dB short of %v in score, and %.2f dB in SNR",
				seed, places[0].Position, short, best.Position, weak)
		}
		for i, a := range places {
			for _, b := range places[:i] {
				if r2.Norm(geometry.Plan(r3.Sub(a.Position, b.Position))) < o.Apart || a.Score() > b.Score() {
					t.Errorf("town %d: %v is listed after %v", seed, a.Position, b.Position)
				}
			}
		}
	}
	t.Logf("at most %.3f dB short in score, and %.3f dB in worst SNR", shortest, weakest)
}

func TestThePanelClearsTheBuildingsAtEveryPose(t *testing.T) {
	p := randomProblem(0, 9)
	p.Link.Panel.Grid.Columns = 40
	p.Link.Panel.Mount.Standoff = 0.3
	p.Limits.Pan = geometry.Between(-100, 220)
	buildings := p.Link.Town.Buildings()
	o := Defaults
	o.Spacing = 5
	s := newSurvey(&p, o)
	grid := p.Link.Panel.Grid
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range buildings {
		found := s.walk(&buildings[i])
		if len(found) == 0 {
			t.Errorf("building %d has no positions", i)
		}
		for _, c := range found {
			at := c.mount(p)
			pose := geometry.Pose{Pan: at.Limits.Pan.At(rng.Float64()), Tilt: at.Limits.Tilt.At(rng.Float64())}
			frame := at.Link.Panel.Mount.Frame(pose)
			for _, corner := range []int{0, grid.Columns - 1, grid.Len() - grid.Columns, grid.Len() - 1} {
				if !towntest.Sees(buildings, c.Position, frame.World(grid.Element(corner))) {
					t.Fatalf("%v at %v meets a building", c.Position, pose)
				}
			}
			east, north := math.Sincos(c.Outward * geometry.Degree)
			out := r3.Vec{X: east, Y: north}
			behind := r3.Sub(c.Position, r3.Scale(s.bracket+0.1, out))
			if c.On == Wall && (r3.Dot(frame.Z, out) < -1e-3 || towntest.Sees(buildings, c.Position, behind)) {
				t.Fatalf("%v at %v faces its wall, or has none behind it", c.Position, pose)
			}
		}
	}
}

func TestPartyWallsCountOnlyAboveTheNeighbour(t *testing.T) {
	buildings := []town.Building{block("tall", 20, box(0, 0, 10, 10)), block("low", 8, box(10, 0, 20, 10))}
	p := newProblem(buildings, r3.Vec{X: 50, Z: 10}, point(30, 30))
	s := newSurvey(&p, Defaults)
	above := 0
	for _, c := range slices.Concat(s.walk(&buildings[0]), s.walk(&buildings[1])) {
		switch {
		case math.Abs(c.Position.X-10) > 2 || c.Outward != 90 && c.Outward != 270:
		case c.Building.Name == "low" || c.Position.Z < 8:
			t.Errorf("%+v is on the party wall", c)
		default:
			above++
		}
	}
	if above == 0 {
		t.Error("the wall above the neighbour has no positions")
	}
}

func TestACourtyardIsServedFromItsOwnWalls(t *testing.T) {
	for _, hole := range [][]r2.Vec{box(-10, -10, 10, 10), box(10, -10, -10, 10)} {
		buildings := []town.Building{block("court", 15, box(-20, -20, 20, 20), hole)}
		o := Defaults
		o.On, o.Candidates = Wall, 50
		best := must(search(t.Context(), newProblem(buildings, r3.Vec{X: -100, Z: 60}, point(0, 0)), o))[0]
		if best.Outward != 270 || best.Position.X > 10 || best.Position.X < 8 || best.Rating.StationLoss > 1 {
			t.Errorf("the best place is %+v, not on the courtyard's east wall", best.Candidate)
		}
	}
}

func TestASliverDoesNotBeatTheWhole(t *testing.T) {
	// The kiosk has one user at arm's length, and the screen hides the rest from it.
	buildings := []town.Building{
		block("kiosk", 4, box(-2, 2, 2, 6)),
		block("screen", 6, box(10, -30, 11, 30)),
		block("tower", 45, box(60, 150, 70, 160)),
	}
	target := point(0, -1)
	for i := range 9 {
		target.Points = append(target.Points, r3.Vec{X: 40, Y: float64(i), Z: 1.5})
	}
	o := Defaults
	o.Heights.Min, o.Top, o.Candidates = 2, 100, 10_000
	o.Spacing = 4
	places := must(search(t.Context(), newProblem(buildings, r3.Vec{Y: -40, Z: 30}, target), o))
	kiosk := places[slices.IndexFunc(places, func(p Place) bool { return p.Building.Name == "kiosk" })]
	if best := places[0]; best.Share() < 0.9 || kiosk.Share() > 0.2 || kiosk.Rating.Worst < best.Rating.Worst+10 {
		t.Errorf("the best is %+v, and the kiosk %+v", best.Rating, kiosk.Rating)
	}
}

func TestNoPlaceHasAReason(t *testing.T) {
	buildings := []town.Building{block("hut", 5, box(0, 0, 10, 10))}
	for reason, change := range map[string]func(*slowloop.Problem, *Options){
		"raise --reach, or check": func(_ *slowloop.Problem, o *Options) { o.Reach = 1 },
		"has room":                func(_ *slowloop.Problem, o *Options) { o.Heights.Min = 20 },
		"inside buildings":        func(p *slowloop.Problem, _ *Options) { p.Target = point(5, 5) },
		"shadow_only":             func(p *slowloop.Problem, _ *Options) { p.ShadowOnly = true },
		"sees the target":         func(p *slowloop.Problem, _ *Options) { p.Link.Panel.FieldOfView = 1 },
		"the mount's limits":      func(p *slowloop.Problem, _ *Options) { p.Limits.Tilt = geometry.Between(90, 90) },
	} {
		p, o := newProblem(buildings, r3.Vec{X: 50, Y: -20, Z: 3}, point(30, -30)), Defaults
		o.Candidates = 10
		change(&p, &o)
		if _, err := search(t.Context(), p, o); !errors.Is(err, ErrNoPlace) || !strings.Contains(err.Error(), reason) {
			t.Errorf("want %q, got %v", reason, err)
		}
	}
}

func TestRankingCanBeCancelled(t *testing.T) {
	p := randomProblem(0, 64)
	all := must(Candidates(t.Context(), p, Defaults))
	ctx, cancel := context.WithCancel(t.Context())
	var steps atomic.Int64
	_, err := Rank(ctx, p, all, Defaults, func() {
		steps.Add(1)
		cancel()
	})
	if !errors.Is(err, context.Canceled) || int(steps.Load()) > len(all)/2 {
		t.Errorf("%v after %d of %d steps", err, steps.Load(), len(all))
	}
}

func BenchmarkPlace(b *testing.B) {
	for _, buildings := range []int{10_000, 100_000} {
		for seed, model := range []channel.Model{channel.Cosine, channel.Paper} {
			b.Run(fmt.Sprintf("%d/%s", buildings, model), func(b *testing.B) {
				p := randomProblem(seed, buildings)
				for b.Loop() {
					all := must(Candidates(b.Context(), p, Defaults))
					must(Rank(b.Context(), p, all, Defaults, func() {}))
					b.ReportMetric(float64(len(all)), "candidates")
				}
			})
		}
	}
}
