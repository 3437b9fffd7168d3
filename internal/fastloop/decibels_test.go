package fastloop

import (
	"math"
	"math/rand/v2"
	"testing"

	"example.com/heliostat.git/internal/world/channel"
)

func TestDecibelsAgreeWithTheLibrary(t *testing.T) {
	ratios := []float64{-1, 0, math.SmallestNonzeroFloat64, 1e-299, 0.5, 2, math.MaxFloat64, math.Inf(1)}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		ratios = append(ratios, math.Pow(10, 80*rng.Float64()-40))
	}
	for _, ratio := range ratios {
		if got, want := decibels(ratio), channel.DB(ratio); got != want && !(math.Abs(got-want) < 1e-12) {
			t.Fatalf("%v is %v dB, want %v", ratio, got, want)
		}
	}
	if one, less := decibels(1), decibels(math.Nextafter(1, 0)); one != 0 || less >= 0 {
		t.Errorf("1 is %v dB, and the number below it %v dB", one, less)
	}
}
