package phases

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

func randomSlice(rng *rand.Rand, n int, scale float32) []float32 {
	s := make([]float32, n)
	for i := range s {
		s[i] = rng.Float32() * scale
	}
	return s
}

func TestFocusAgreesWithItsPlainTwinOnEveryLength(t *testing.T) {
	t.Log("kernel:", Kernel())
	const guard, sentinel = 16, -7
	rng := rand.New(rand.NewPCG(1, 1))
	var grids []geometry.Grid
	for n := 1; n <= 130; n++ {
		grids = append(grids, geometry.Grid{Rows: 1, Columns: n}, geometry.Grid{Rows: n, Columns: 3})
	}
	for _, grid := range append(grids, geometry.Grid{Rows: 256, Columns: 256}, geometry.Grid{Rows: 1, Columns: 65536}) {
		grid.ColumnPitch, grid.RowPitch = 0.48, 0.37
		a := NewAperture(grid, 1)
		n := grid.Len()
		for _, distance := range []float64{3, 30, 100, 300, 1e4, 5e6} {
			p := r3.Scale(distance, r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.Float64()}))
			base := randomSlice(rng, n, 1)
			want := make([]float32, n)
			padded := slices.Repeat([]float32{sentinel}, n+2*guard)
			a.Focus(padded[guard:guard+n], base, p, 1)
			a.focusPlain(want, base, p, 1)
			for i, got := range padded {
				if i < guard || i >= guard+n {
					if got != sentinel {
						t.Fatalf("%d elements: wrote at index %d", n, i-guard)
					}
				} else if d := math.Remainder(float64(got-want[i-guard]), 1); !(math.Abs(d) < 3e-4 &&
					got >= 0 && got < 1) {
					t.Fatalf("%+v at %g: element %d is %v, want %v", grid, distance, i-guard, got, want[i-guard])
				}
			}
		}
	}
}

func TestFocusStaysBelowAFullTurn(t *testing.T) {
	a := NewAperture(geometry.Grid{Rows: 1, Columns: 19, ColumnPitch: 1e-9}, 1)
	dst := make([]float32, 19)
	a.Focus(dst, slices.Repeat([]float32{-1e-12}, 19), r3.Vec{Z: 10}, 2*math.Pi)
	if top := float64(slices.Max(dst)); top >= 2*math.Pi || top < 6.28 {
		t.Errorf("a phase just short of a turn came out as %v", top)
	}
}

func TestResultantOnEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for n := range 100 {
		turns, gains := randomSlice(rng, n+8, 1)[:n], randomSlice(rng, n+8, 1)[:n]
		var want complex128
		for i := range n {
			want += cmplx.Rect(float64(gains[i]), 2*math.Pi*float64(turns[i]))
		}
		for _, got := range []complex128{Resultant(turns, gains), resultantPlain(turns, gains)} {
			if cmplx.Abs(got-want) > 1e-4*float64(n) {
				t.Fatalf("%d terms: %v, want %v", n, got, want)
			}
		}
	}
}

func TestAssignAgreesWithItsPlainTwinOnEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for bits := 1; bits <= 8; bits++ {
		q := NewQuantizer(channel.UniformStates(bits))
		if !q.uniform {
			t.Errorf("%d bits are not seen as uniform", bits)
		}
		for n := range 100 {
			ideal := randomSlice(rng, n, Bins)
			turn := rng.Uint32N(q.period)
			got, want := slices.Repeat([]byte{0xee}, n+32), slices.Repeat([]byte{0xee}, n+32)
			q.assign(got[:n], ideal, turn)
			q.assignPlain(want[:n], ideal, turn)
			if !slices.Equal(got, want) {
				t.Fatalf("%d bits, %d elements:\n got %v\nwant %v", bits, n, got, want)
			}
		}
	}
}

func bruteForce(states []complex128, ideal []float32, sum complex128) float64 {
	if len(ideal) == 0 {
		return cmplx.Abs(sum)
	}
	best := 0.0
	turn := cmplx.Rect(1, -2*math.Pi*float64(ideal[0])/Bins)
	for _, s := range states {
		best = max(best, bruteForce(states, ideal[1:], sum+s*turn))
	}
	return best
}

func reached(states []complex128, pattern []byte, ideal []float32) float64 {
	var sum complex128
	for n, s := range pattern {
		sum += states[s] * cmplx.Rect(1, -2*math.Pi*float64(ideal[n])/Bins)
	}
	return cmplx.Abs(sum)
}

func TestChooseMatchesBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for trial := range 400 {
		states := channel.UniformStates(1 + trial/2%8)
		if trial%2 == 1 {
			states = make([]complex128, 2+rng.IntN(5))
			for s := range states {
				states[s] = cmplx.Rect(0.2+rng.Float64(), 2*math.Pi*rng.Float64())
			}
		}
		ideal := randomSlice(rng, max(2, int(9/math.Log(float64(len(states))))), Bins)
		pattern := make([]byte, len(ideal))
		claimed := NewQuantizer(states).Choose(pattern, ideal) * float64(len(ideal))
		got, want := reached(states, pattern, ideal), bruteForce(states, ideal, 0)
		if got < want*(1-2e-5) || math.Abs(claimed-got) > 1e-9 {
			t.Fatalf("%d states, %d elements: reached %v and claimed %v, but %v is possible",
				len(states), len(ideal), got, claimed, want)
		}
	}
}

func TestChooseBeatsRoundingAtEveryOffset(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	for bits := 1; bits <= 8; bits++ {
		states := channel.UniformStates(bits)
		ideal := randomSlice(rng, 300, Bins)
		pattern := make([]byte, len(ideal))
		claimed := NewQuantizer(states).Choose(pattern, ideal) * float64(len(ideal))
		got := reached(states, pattern, ideal)
		if math.Abs(claimed/got-1) > 1e-3 {
			t.Errorf("%d bits: claimed %v, reached %v", bits, claimed, got)
		}
		for offset := 0.0; offset < 1; offset += 0.005 {
			for n, phase := range ideal {
				pattern[n] = byte(int(float64(phase)/Bins*float64(len(states))+offset) % len(states))
			}
			if rounded := reached(states, pattern, ideal); rounded > got*1.0005 {
				t.Fatalf("%d bits: rounding reaches %v, more than %v", bits, rounded, got)
			}
		}
	}
}

func TestQ15WeightsMatchTheFloats(t *testing.T) {
	b := &channel.BaseStation{
		Grid:       geometry.Grid{Rows: 3, Columns: 5, ColumnPitch: 0.5, RowPitch: 0.5},
		ColumnAxis: r3.Vec{X: 1}, RowAxis: r3.Vec{Y: 1},
		PowerDBm: 40,
	}
	w := NewWeights(b, 1, r3.Vec{Z: 20}) // the middle antenna's weight is exactly +1
	for i, want := range w.Float {
		got := float64(int16(binary.LittleEndian.Uint16(w.Q15[2*i:]))) * w.Q15Scale
		if math.Abs(got-float64(want)) > w.Q15Scale {
			t.Errorf("part %d: %v, want %v", i, got, want)
		}
	}
}
