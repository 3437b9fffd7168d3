package rig

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/world/geometry"
)

func TestTheSearchStartsRoundTheCrowd(t *testing.T) {
	const height = 1.5
	pivot := r3.Vec{Y: 50, Z: 10}
	round := func(shift, count float64) geometry.Region {
		positions := []r3.Vec{{X: 30 + shift, Y: 70}, {X: 37, Y: 77 + shift}, {X: 900, Y: -400}}
		s := crowd.Snapshot{Count: count, Positions: positions, Weights: []float64{1, 1, 0.04}}
		return roundCrowd(s, pivot, height)
	}
	area := round(0, 30)
	for _, p := range []r3.Vec{{X: 27, Y: 67, Z: height}, {X: 40, Y: 80, Z: height}} {
		if area.Distance(p) > 0 {
			t.Errorf("%v lies outside %v", p, area.Points)
		}
	}
	if size := area.Bounds().Size(); size.X > 30 || size.Y > 30 {
		t.Errorf("one wild fix stretches it to %v", size)
	}
	if shifted := round(0.5, 30); !slices.Equal(shifted.Points, area.Points) {
		t.Errorf("half a metre turns %v into %v", area.Points, shifted.Points)
	}
	if faded := round(0, 0.1); len(faded.Points) > 0 {
		t.Errorf("a crowd that has faded leaves %v", faded.Points)
	}
}
