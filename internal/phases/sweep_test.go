package phases

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/heliostat.git/internal/world/channel"
)

type stateSet struct {
	name   string
	states []complex128
}

func stateSets() []stateSet {
	sets := map[string][]complex128{
		"unequal2": {1, cmplx.Rect(0.7, 2.6)},
		"unequal4": {0.9, cmplx.Rect(0.6, 1.3), cmplx.Rect(0.8, 3.3), cmplx.Rect(1, 4.4)},
		"mirrored": {1, cmplx.Rect(0.8, 1.1), -1, -cmplx.Rect(0.8, 1.1)},
		"onoff":    {0, 1},
		"alike":    {1, 1},
	}
	for _, bits := range []int{1, 2, 3, 4, 5, 6, 7, 8} {
		sets[fmt.Sprint(bits, "bit")] = channel.UniformStates(bits)
	}
	var sorted []stateSet
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		sorted = append(sorted, stateSet{name, sets[name]})
	}
	return sorted
}

// optimum sweeps without bins: it tries a reference between each two directions
// at which some element finds two states equally good.
func optimum(states []complex128, ideal []float32) float64 {
	type tie struct {
		direction float64
		element   int
	}
	var ties []tie
	for n, phase := range ideal {
		for i, a := range states {
			for _, b := range states[:i] {
				for _, side := range []complex128{1i, -1i} {
					ties = append(ties, tie{cmplx.Phase(side * (a - b) * phasor(float64(phase))), n})
				}
			}
		}
	}
	slices.SortFunc(ties, func(a, b tie) int { return cmp.Compare(a.direction, b.direction) })
	var sum complex128
	terms := make([]complex128, len(ideal))
	pick := func(n int, direction float64) {
		p, reference := phasor(float64(ideal[n])), cmplx.Rect(1, -direction-1e-9)
		term := p * slices.MaxFunc(states, func(a, b complex128) int {
			return cmp.Compare(real(a*p*reference), real(b*p*reference))
		})
		sum += term - terms[n]
		terms[n] = term
	}
	for n := range ideal {
		pick(n, -math.Pi)
	}
	best := 0.0
	for _, t := range ties {
		pick(t.element, t.direction)
		best = max(best, cmplx.Abs(sum))
	}
	return best
}

func TestChooseMatchesASweepWithoutBins(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	worst := 0.0
	for _, set := range stateSets() {
		if len(set.states) > 8 {
			continue
		}
		q := NewQuantizer(set.states)
		for _, n := range []int{16, 33, 64, 65, 100, 256, 1024} {
			for _, spread := range []float32{Bins, 200, 20} {
				ideal, pattern := randomSlice(rng, n, spread), make([]byte, n)
				claimed := q.Choose(pattern, ideal) * float64(n)
				got, want := reached(set.states, pattern, ideal), optimum(set.states, ideal)
				short := 20 * math.Log10(want/got)
				worst = max(worst, short)
				if !(math.Abs(short) < 0.005 && math.Abs(claimed-got) < 1e-3*float64(n)) {
					t.Errorf("%s, %d elements over %v bins: reached %v and claimed %v, but the best is %v",
						set.name, n, spread, got, claimed, want)
				}
			}
		}
	}
	t.Logf("at worst %.5f dB short", worst)
}

func TestSweepAgreesWithItsPlainTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 1))
	for _, set := range stateSets() {
		q := NewQuantizer(set.states)
		for range 100 {
			counts := make(histogram, Bins+widest)
			for range 1 + rng.IntN(300) {
				counts[rng.Uint32N(q.period)] += 1 + rng.Uint32N(500)
			}
			for b := int(q.period); b < len(counts); b++ {
				counts[b] = 1 << 30 // must not be counted
			}
			want, got := q.sweepPlain(counts), q.sweep(counts)
			var sum complex128
			for b := range q.period {
				sum += complex(float64(counts[b]), 0) * q.at(b-got.turn) * phasors[b]
			}
			size, slack := math.Sqrt(want.power), 1e-5*math.Sqrt(want.power)+0.01
			if !(math.Abs(math.Sqrt(got.power)-size) < slack && math.Abs(cmplx.Abs(sum)-size) < slack) {
				t.Fatalf("%s: %+v, whose sum is %v; want %+v", set.name, got, sum, want)
			}
		}
	}
}

func TestTallyAgreesWithItsPlainTwinOnEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 1))
	for _, mask := range []uint32{63, 127, 255, 511} {
		for n := range 100 {
			ideal := randomSlice(rng, n+32, Bins)[:n]
			spare := slices.Repeat([]byte{0xee}, n+32)
			got, want := make(histogram, Bins), make(histogram, Bins)
			got.tally(ideal, mask, spare[:n])
			want.tallyPlain(ideal, mask)
			if !slices.Equal(got, want) || !slices.Equal(spare[n:], slices.Repeat([]byte{0xee}, 32)) {
				t.Fatalf("%d phases, mask %d:\n got %v\nwant %v\nspare %v", n, mask, got, want, spare)
			}
		}
	}
}

func BenchmarkChoose(b *testing.B) {
	for _, set := range stateSets() {
		if !slices.Contains([]string{"1bit", "2bit", "3bit", "unequal4"}, set.name) {
			continue
		}
		for _, n := range []int{16, 64, 256, 1024, 4096} {
			b.Run(fmt.Sprint(set.name, "/", n), func(b *testing.B) {
				q := NewQuantizer(set.states)
				ideal, pattern := randomSlice(rand.New(rand.NewPCG(9, 1)), n, Bins), make([]byte, n)
				for b.Loop() {
					q.Choose(pattern, ideal)
				}
			})
		}
	}
}
