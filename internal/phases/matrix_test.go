package phases

import (
	"math"
	"math/rand/v2"
	"testing"
)

func randomValues(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = rng.Float32()
	}
	return values
}

func TestTheKernelsOfWideBeams(t *testing.T) {
	const guard = 7
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n <= 100; n++ {
		rows, inner := 1+rng.IntN(11), 1+rng.IntN(70)
		a := Matrix{randomValues(rng, rows*(inner+1)), rows, inner, inner + 1}
		b := Matrix{randomValues(rng, inner*(n+5)), inner, n, n + 5}
		product := make([]float32, rows*n+1)
		product[rows*n] = guard
		Product(product[:rows*n], a, b)
		for i, got := range product[:rows*n] {
			var want float64
			for k := range inner {
				want += float64(a.Values[i/n*a.Stride+k] * b.Values[k*b.Stride+i%n])
			}
			if math.Abs(float64(got)-want) > 1e-4 {
				t.Fatalf("%d columns: number %d is %v, want %v", n, i, got, want)
			}
		}

		turns, gains, re, im := randomValues(rng, n), randomValues(rng, n), make([]float32, n+1), make([]float32, n+1)
		re[n], im[n] = guard, guard
		turns[0] -= 3
		Phasors(re, im, turns, gains)
		for i, g := range gains {
			sin, cos := math.Sincos(2 * math.Pi * float64(turns[i]))
			if math.Hypot(float64(re[i])-float64(g)*cos, float64(im[i])-float64(g)*sin) > 1e-4 {
				t.Fatalf("%d phasors: number %d is %v, %v", n, i, re[i], im[i])
			}
		}
		var values [256]float32
		count, states := 1+rng.IntN(16), make([]byte, n)
		copy(values[:], randomValues(rng, count))
		for i := range states {
			states[i] = byte(rng.IntN(count))
		}
		AddByState(re[:n], turns, states, &values, count)
		Ramp(im[:n], re, gains, turns, 2, 3)
		for i, s := range states {
			if want := turns[i] + values[s] + gains[i] + 2*turns[i] + 3; math.Abs(float64(im[i]-want)) > 1e-5 {
				t.Fatalf("%d sums: number %d is %v, want %v", n, i, im[i], want)
			}
		}
		if product[rows*n] != guard || re[n] != guard || im[n] != guard {
			t.Fatalf("%d: a kernel wrote past its slice", n)
		}
	}
}
