package town_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/testkit/towntest"
	"example.com/heliostat.git/internal/world/town"
)

func block(x0, y0, x1, y1, top float64) town.Building {
	return town.Building{Top: top, Rings: [][]r2.Vec{{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}}}}
}

func of(buildings ...town.Building) *town.Town { return town.New(buildings) }

func TestVisibilityAgreesWithBruteForce(t *testing.T) {
	var seen, hidden int
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		buildings := towntest.Random(rng, 36)
		city := town.New(buildings)
		for i := range 300 {
			place := func(within float64) r3.Vec {
				x, y := rng.Float64()-0.5, rng.Float64()-0.5
				return r3.Vec{X: within * x, Y: within * y, Z: 30 * rng.Float64()}
			}
			a := place(300)
			b := r3.Add(r3.Vec{X: a.X, Y: a.Y}, place([...]float64{0, 30, 200, 2000}[i%4]))
			want := towntest.Sees(buildings, a, b)
			loss := city.Loss(a, b, 0.1)
			if city.Sees(a, b) != want || want && loss > 6.04 || !want && loss < 3 ||
				!(loss >= 0 && loss <= town.MostLoss) {
				t.Fatalf("seed %d, %v to %v: want %v, with a loss of %.1f dB", seed, a, b, want, loss)
			}
			if back := city.Loss(b, a, 0.1); math.Abs(back-loss) > 1e-3 {
				t.Fatalf("seed %d, %v to %v: %.3f dB there, and %.3f dB back", seed, a, b, loss, back)
			}
			if want {
				seen++
			} else {
				hidden++
			}
		}
	}
	if min(seen, hidden) < 10_000 {
		t.Errorf("%d paths are open and %d are not", seen, hidden)
	}
}

// fresnelLoss is the loss behind a knife edge by the integral that P.526's formula stands for.
func fresnelLoss(v float64) float64 {
	const steps = 20_000
	sum := complex(0.5, -0.5)
	for i := range steps {
		s := v * (float64(i) + 0.5) / steps
		sum -= cmplx.Rect(v/steps, -math.Pi*s*s/2)
	}
	return -20 * math.Log10(cmplx.Abs(sum)/math.Sqrt2)
}

func TestOneEdgeCostsWhatP526Says(t *testing.T) {
	const wavelength = 0.1
	a, b := r3.Vec{Z: 20}, r3.Vec{X: 100, Z: 20}
	for _, h := range []float64{-0.7, -0.3, 0, 0.4, 1, 3, 10} {
		v := h * math.Sqrt(2/wavelength*(1.0/30+1.0/70))
		bridge := block(30, -1e4, 30.001, 1e4, 1e4)
		bridge.Base = 20 - h
		for name, wall := range map[string]town.Building{
			"roof": block(30, -1e4, 30.001, 1e4, 20+h), "corner": block(30, -1e4, 30.001, h, 1e4), "underside": bridge,
		} {
			if got := of(wall).Loss(a, b, wavelength); math.Abs(got-fresnelLoss(v)) > 0.15 {
				t.Errorf("a %s %g m into the path costs %.2f dB, want %.2f", name, h, got, fresnelLoss(v))
			}
		}
	}
	if loss := of(block(30, -1e4, 31, 1e4, 18)).Loss(a, b, wavelength); loss != 0 {
		t.Errorf("a roof well below the path costs %v dB", loss)
	}
}

func TestWaysRoundCountOnlyIfTheyAreOpen(t *testing.T) {
	a, b := r3.Vec{Z: 2}, r3.Vec{X: 100, Z: 2}
	tower := block(50, -1, 50.001, 1, 500)
	want := fresnelLoss(math.Sqrt(2/0.1*(2.0/50))) - 10*math.Log10(2)
	if got := of(tower).Loss(a, b, 0.1); math.Abs(got-want) > 0.15 {
		t.Errorf("a narrow screen costs %.2f dB, want %.2f", got, want)
	}
	terrace := of(block(50, -3, 60, 3, 12), block(50, 3, 60, 200, 12), block(50, -200, 60, -3, 12))
	long := of(block(50, -1e4, 60, 1e4, 12))
	if got, want := terrace.Loss(a, b, 0.1), long.Loss(a, b, 0.1); math.Abs(got-want) > 0.01 {
		t.Errorf("a terrace costs %.2f dB, and one long building %.2f", got, want)
	}
	if got := terrace.Loss(a, r3.Vec{X: 55, Z: 2}, 0.1); got != town.MostLoss {
		t.Errorf("indoors the loss is %v dB", got)
	}
}

func TestABuildingHidesWhatIsOnItOnlyWhereItShould(t *testing.T) {
	city := of(block(0, 0, 20, 20, 10))
	east, west := r3.Vec{X: 60, Y: 10}, r3.Vec{X: -40, Y: 10}
	aloft := r3.Vec{X: -40, Y: 10, Z: 15}
	for name, c := range map[string]struct {
		at   r3.Vec
		sees [3]bool // east, west, aloft
	}{
		"on the wall":         {r3.Vec{X: 20, Y: 10, Z: 5}, [3]bool{true, false, false}},
		"surveyed inside it":  {r3.Vec{X: 19.2, Y: 10, Z: 5}, [3]bool{true, false, false}},
		"on a corner":         {r3.Vec{X: 20, Y: 20, Z: 5}, [3]bool{true, false, false}},
		"on the roof's edge":  {r3.Vec{X: 20, Y: 10, Z: 10}, [3]bool{true, false, true}},
		"in the roof's midst": {r3.Vec{X: 10, Y: 10, Z: 9.5}, [3]bool{false, false, true}},
		"on a mast there":     {r3.Vec{X: 10, Y: 10, Z: 14}, [3]bool{true, true, true}},
	} {
		at, ok := city.Outside(c.at)
		if sees := [3]bool{city.Sees(at, east), city.Sees(at, west), city.Sees(at, aloft)}; !ok || sees != c.sees {
			t.Errorf("%s: at %v (%v) it sees %v", name, at, ok, sees)
		}
		if c.sees[0] && c.at.X > 19 && c.at.Y == 10 && city.Loss(at, east, 0.1) != 0 {
			t.Errorf("%s: its own building costs %.1f dB", name, city.Loss(at, east, 0.1))
		}
	}
	if _, ok := city.Outside(r3.Vec{X: 10, Y: 10, Z: 5}); ok {
		t.Error("the middle of the building counts as its surface")
	}
}
