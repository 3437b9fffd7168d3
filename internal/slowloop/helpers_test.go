package slowloop_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

func problemOf(t testing.TB, text []byte) slowloop.Problem {
	t.Helper()
	s, err := site.Parse("site", text)
	if err != nil {
		t.Fatal(err)
	}
	return slowloop.NewProblem(&s.Panels[0], s.Panels[0].Target)
}

func paperArea(t testing.TB, tolerance float64) slowloop.Problem {
	p := problemOf(t, []byte(examples.Paper))
	p.Tolerance = tolerance
	return p
}

func points(p ...r3.Vec) geometry.Region { return geometry.Region{Points: p} }

func find(t testing.TB, p slowloop.Problem, method slowloop.Method) slowloop.Rating {
	t.Helper()
	r, err := slowloop.Find(t.Context(), p, method)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func solve(t testing.TB, p slowloop.Problem) slowloop.Plan {
	t.Helper()
	plan, err := slowloop.Solve(t.Context(), p, slowloop.Planner)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

type referenceCase struct {
	Site  json.RawMessage
	Worst float64 `json:"worst_snr_db"`
}

func referenceCases(t *testing.T) (cases []referenceCase) {
	data, err := os.ReadFile("../../testdata/rotation.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(data) {
		var c referenceCase
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		cases = append(cases, c)
	}
	return cases
}

// randomProblem covers both models, tiles, fixed axes, tight limits and every kind of target.
func randomProblem(t testing.TB, seed uint64) slowloop.Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	oneOf := func(v ...float64) float64 { return v[rng.IntN(len(v))] }

	p := paperArea(t, oneOf(0, 0.1, 0.25, 1))
	panel := &p.Link.Panel
	panel.Mount = geometry.Mount{Pivot: r3.Vec{Z: between(3, 40)}, Heading: between(0, 360), Standoff: oneOf(0, 0, 0.3)}
	panel.FieldOfView = oneOf(70, 85, 90)
	panel.ElementWidth = p.Link.Wavelength * oneOf(0.1, 0.25, 0.25, 0.45, 0.7, 1, 1)
	panel.ElementHeight = panel.ElementWidth * oneOf(1, 1, 0.7)
	if rng.IntN(4) == 0 {
		panel.Model = channel.Cosine
		panel.CosineExponent = oneOf(1, 1, 0.5, 2)
	}
	pan := oneOf(90, 90, 60, 170, 25)
	tilt := [][2]float64{{-90, 90}, {-90, 90}, {-30, 15}, {-45, 45}, {-5, -5}}[rng.IntN(5)]
	p.Limits = geometry.Limits{Pan: geometry.Between(-pan, pan), Tilt: geometry.Between(tilt[0], tilt[1])}
	if tilt[0] != tilt[1] && rng.IntN(10) == 0 {
		p.Limits.Pan = geometry.Between(10, 10)
	}

	place := func(distance, height float64) r3.Vec {
		east, north := math.Sincos((panel.Mount.Heading + between(-60, 60)) * geometry.Degree)
		return r3.Vec{X: distance * east, Y: distance * north, Z: height}
	}
	p.Link.BaseStation.Position = place(between(15, 150), between(0, 35))
	distance := between(12, 120)
	center := place(distance, oneOf(0, 1.5))
	size := distance * between(0.03, 0.45)
	switch rng.IntN(6) {
	case 0:
		p.Target = points(center)
	case 1:
		p.Target = points()
		for range int(oneOf(2, 3, 4, 6, 40)) {
			offset := r3.Vec{X: between(-size, size), Y: between(-size, size), Z: between(0, 4)}
			p.Target.Points = append(p.Target.Points, r3.Add(center, offset))
		}
	case 2, 3:
		p.Target = geometry.Rectangle(center, r2.Vec{X: size * between(0.3, 2), Y: size * between(0.3, 2)})
	default:
		p.Target = star(center, 4+rng.IntN(6), func() float64 { return size * between(0.3, 1.2) })
	}
	return p
}

// scatteredProblem has points so far apart, and tiles so large, that nulls pass between them.
func scatteredProblem(t testing.TB, seed uint64) slowloop.Problem {
	return tiledProblem(t, seed, func(rng *rand.Rand) int { return 4 << rng.IntN(4) })
}

// hardProblem has so many such points that their nulls cut the poses into thousands of cells.
func hardProblem(t testing.TB, seed uint64) slowloop.Problem {
	return tiledProblem(t, seed, func(*rand.Rand) int { return 300 })
}

func tiledProblem(t testing.TB, seed uint64, count func(*rand.Rand) int) slowloop.Problem {
	rng := rand.New(rand.NewPCG(seed, 9))
	p := randomProblem(t, seed)
	panel := &p.Link.Panel
	panel.Model = channel.Paper
	panel.ElementWidth = p.Link.Wavelength * (1.5 + 1.5*rng.Float64())
	panel.ElementHeight = panel.ElementWidth
	center := p.Target.Points[0]
	size := r3.Norm(center) * (0.3 + 0.5*rng.Float64())
	p.Target = points()
	for range count(rng) {
		offset := r3.Vec{X: size * (rng.Float64() - 0.5), Y: size * (rng.Float64() - 0.5)}
		p.Target.Points = append(p.Target.Points, r3.Add(center, offset))
	}
	return p
}

// star returns a polygon, mostly concave, whose vertices lie at the given radii.
func star(center r3.Vec, n int, radius func() float64) geometry.Region {
	vertices := make([]r2.Vec, n)
	for i := range vertices {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		vertices[i] = r2.Add(geometry.Plan(center), r2.Scale(radius(), r2.Vec{X: cos, Y: sin}))
	}
	return geometry.Polygon(vertices, center.Z)
}

// moved returns p with move applied to every position.
func moved(p slowloop.Problem, move func(r3.Vec) r3.Vec) slowloop.Problem {
	p.Link.BaseStation.Position = move(p.Link.BaseStation.Position)
	p.Link.Panel.Mount.Pivot = move(p.Link.Panel.Mount.Pivot)
	p.Target.Points = slices.Clone(p.Target.Points)
	for i, point := range p.Target.Points {
		p.Target.Points[i] = move(point)
	}
	return p
}

// crowdProblem is 1,024 users round a few places, of whom 2% are far off.
func crowdProblem(t testing.TB, seed uint64) slowloop.Problem {
	rng := rand.New(rand.NewPCG(seed, 4))
	p := paperArea(t, 0.25)
	p.Link.Panel.Model = []channel.Model{channel.Cosine, channel.Paper}[seed%2]
	p.Target = points()
	p.Crowd = &slowloop.Crowd{Coverage: 0.95}
	centers := []r3.Vec{
		{X: 20 + 30*rng.Float64(), Y: 100 * rng.Float64()},
		{X: 20 + 30*rng.Float64(), Y: 100 * rng.Float64()},
	}
	for i := range 1024 {
		spread := 4.0
		if i%50 == 0 {
			spread = 300
		}
		offset := r3.Vec{X: spread * rng.NormFloat64(), Y: spread * rng.NormFloat64()}
		p.Target.Points = append(p.Target.Points, r3.Add(centers[i%2], offset))
		p.Crowd.Weights = append(p.Crowd.Weights, 0.5+rng.Float64())
	}
	return p
}
