package fastloop_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/testkit/towntest"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

func TestABeamCountsTheBuildingsOnEveryLeg(t *testing.T) {
	link := paperLink(t, 2.4e9, 16, 2)
	var open, behind fastloop.Beam
	fastloop.NewPanel(link).At(paperPose).Beam(&open, fastloop.User{Position: paperUser})
	// 30 dBm from 128 antennas, -40 dB at one metre and 63.2 m away, over -90 dBm.
	if want := 30 + 21.072 - 40 - 36.021 + 90; math.Abs(open.DirectSNR-want) > 0.01 || open.Obstruction != 0 {
		t.Errorf("in the open: %.3f dB direct, want %.3f; obstruction %v", open.DirectSNR, want, open.Obstruction)
	}

	ring := []r2.Vec{{X: 10, Y: -999}, {X: 11, Y: -999}, {X: 11, Y: 999}, {X: 10, Y: 999}}
	across := []r2.Vec{{X: 33, Y: 60}, {X: 99, Y: 60}, {X: 99, Y: 61}, {X: 33, Y: 61}}
	link.Town = town.New([]town.Building{{Top: 12, Rings: [][]r2.Vec{ring}}, {Top: 5, Rings: [][]r2.Vec{across}}})
	loss := func(a, b r3.Vec) float64 { return link.Town.Loss(a, b, link.Wavelength) }
	station, pivot := link.BaseStation.Position, link.Panel.Mount.Pivot
	fastloop.NewPanel(link).At(paperPose).Beam(&behind, fastloop.User{Position: paperUser})
	want := loss(station, pivot) + loss(pivot, paperUser)
	if want < 40 || math.Abs(behind.Obstruction-want)+math.Abs(open.SNR-behind.SNR-want) > 1e-9 ||
		math.Abs(open.DirectSNR-behind.DirectSNR-loss(station, paperUser)) > 1e-9 ||
		open.DirectSNR-behind.DirectSNR < 10 {
		t.Errorf("%v dB with %v of obstruction, want %v; %v direct",
			behind.SNR, behind.Obstruction, want, behind.DirectSNR)
	}
}

// BenchmarkTown serves users up to 150 m from a panel, whose base station is 200 m away.
func BenchmarkTown(b *testing.B) {
	for _, buildings := range []int{0, 10_000, 100_000} {
		b.Run(fmt.Sprint(buildings), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			link := paperLink(b, 3.5e9, 16, 0)
			link.Panel.Mount.Pivot = r3.Vec{X: -60, Y: 20, Z: 12}
			link.BaseStation.Position = r3.Vec{X: 140, Y: 20, Z: 30}
			if buildings > 0 {
				link.Town = town.New(towntest.Random(rng, buildings))
			}
			table := fastloop.NewPanel(link).At(geometry.Pose{})
			var beam fastloop.Beam
			b.ReportAllocs()
			for b.Loop() {
				street := float64(rng.IntN(5)-2)*towntest.Block + towntest.Block/2
				table.Beam(&beam, fastloop.User{Position: r3.Vec{X: 110*rng.Float64() - 40, Y: street, Z: 1.5}})
			}
		})
	}
}
