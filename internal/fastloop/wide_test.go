package fastloop_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var discs = flag.Int("discs", 12, "random discs on which to judge wide beams")

// worstInDisc samples the disc on rings.
func worstInDisc(u fastloop.User, rings int, f func(r3.Vec) float64) float64 {
	worst := f(u.Position)
	for ring := 1; ring <= rings; ring++ {
		for i := range 6 * ring {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(6*ring))
			offset := r3.Scale(u.Uncertainty*float64(ring)/float64(rings), r3.Vec{X: cos, Y: sin})
			worst = min(worst, f(r3.Add(u.Position, offset)))
		}
	}
	return worst
}

// judgeWide checks a wide beam's claims and that it beats the pencil beam, and
// returns its worst coherence.
func judgeWide(t *testing.T, link channel.Link, pose geometry.Pose, u fastloop.User, rings int) float64 {
	beam, wide := serve(t, link, pose, u)
	_, pencil := serve(t, link, pose, fastloop.User{Position: u.Position})
	scene := oracle.At(&link, pose)
	got, narrow := worstInDisc(u, rings, wide), worstInDisc(u, rings, pencil)
	snr := worstInDisc(u, rings, func(p r3.Vec) float64 { return scene.SNR(p) + wide(p) })
	t.Logf("radius %.2f m, %d states: worst coherence %.2f dB (claimed %.2f, pencil %.2f), SNR %.2f dB (claimed %.2f)",
		u.Uncertainty, len(link.Panel.States), got, beam.Coherence, narrow, snr, beam.SNR)
	if got < narrow-0.01 {
		t.Error("the pencil beam is better")
	}
	// The rings can miss the bottom of a dip, so a claim may lie further below them than above.
	for _, over := range []float64{beam.Coherence - got, beam.SNR - snr} {
		if !(over < 0.3 && over > -1) {
			t.Errorf("a claim is off by %.2f dB", over)
		}
	}
	return got
}

func TestWideBeamsAt28GHz(t *testing.T) {
	for radius, least := range map[float64]float64{0.05: -0.1, 0.5: -2, 1: -7, 3: -12, 6: -17.5} {
		t.Run(fmt.Sprint(radius), func(t *testing.T) {
			t.Parallel()
			u := fastloop.User{Position: paperUser, Uncertainty: radius}
			if got := judgeWide(t, paperLink(t, 28e9, 64, 0), paperPose, u, 4+int(2*radius)); got < least {
				t.Errorf("worst coherence %.2f dB, want at least %v", got, least)
			}
		})
	}
}

func TestWideBeamsOnRandomDiscs(t *testing.T) {
	for seed := range *discs {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(uint64(seed), 2))
			link := paperLink(t, []float64{2.4e9, 28e9}[seed%2], 8+rng.IntN(25), seed%3)
			link.Panel.Grid.Rows = 1 + rng.IntN(32)
			if seed%4 == 3 { // large enough for a zoom, and no multiple of a vector
				link.Panel.Grid.Rows, link.Panel.Grid.Columns = 20+rng.IntN(30), 30+rng.IntN(45)
			}
			link.Panel.Model = channel.Cosine
			position := r3.Vec{X: 15 + 30*rng.Float64(), Y: 35 + 40*rng.Float64()}
			u := fastloop.User{Position: position, Uncertainty: 0.1 * math.Pow(50, rng.Float64())}
			judgeWide(t, link, geometry.Pose{Pan: 30*rng.Float64() - 15, Tilt: -30 * rng.Float64()}, u, 16)
		})
	}
}

// The figures are those of a search that judges all nine chirps by their exact field.
func TestQuickWideBeamsAreAsGoodAsAFullSearch(t *testing.T) {
	for _, c := range []struct {
		bits            int
		radius, reached float64
	}{{0, 1, -5.74}, {0, 3, -10.68}, {0, 6, -16.32}, {2, 1, -7.03}, {2, 3, -11.79}, {2, 6, -17.75}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			link := paperLink(t, 28e9, 64, c.bits)
			u := fastloop.User{Position: paperUser, Uncertainty: c.radius}
			beam, coherence := serve(t, link, paperPose, u)
			got := worstInDisc(u, 4+int(2*c.radius), coherence)
			if got < c.reached-0.3 || math.Abs(beam.Coherence-got) > 0.3 {
				t.Errorf("worst coherence %.2f dB (claimed %.2f), and the search reached %v",
					got, beam.Coherence, c.reached)
			}
		})
	}
}

func TestFewTriesSeldomFallShortOfAll(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for _, bits := range []int{0, 2} {
		table := fastloop.NewPanel(paperLink(t, 28e9, 64, bits)).At(paperPose)
		users, short, worst := 20**discs, 0, 0.0
		for range users {
			position := r3.Vec{X: 15 + 45*rng.Float64(), Y: 35 + 65*rng.Float64()}
			u := fastloop.User{Position: position, Uncertainty: 0.5 + 6*rng.Float64()}
			var beam fastloop.Beam
			table.Beam(&beam, u)
			loss := table.CoherenceOfAllTries(u) - beam.Coherence
			worst = max(worst, loss)
			if loss > 0.3 {
				short++
			}
		}
		t.Logf("%d bits: %d of %d users are over 0.3 dB short, the worst by %.2f dB", bits, short, users, worst)
		if short > users/25 {
			t.Error("that is more than one in 25")
		}
	}
}
