package fastloop_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/testkit/oracle"
)

func BenchmarkBeam(b *testing.B) {
	for _, side := range []int{16, 64, 256} {
		b.Run(fmt.Sprint("plain/", side*side), func(b *testing.B) {
			link := paperLink(b, 28e9, side, 0)
			scene := oracle.At(&link, paperPose)
			elements := scene.Elements()
			perMetre := 1 / link.Wavelength
			incoming, phases := make([]float64, len(elements)), make([]float64, len(elements))
			for b.Loop() {
				for n, e := range elements {
					dx, dy, dz := 30-e.X, 30-e.Y, -10-e.Z
					turns := math.Sqrt(dx*dx+dy*dy+dz*dz)*perMetre + incoming[n]
					phases[n] = (turns - math.Floor(turns)) * (2 * math.Pi)
				}
			}
		})
		benchmarkBeam(b, "continuous", side, 0, 0)
		benchmarkBeam(b, "2bit", side, 2, 0)
	}
}

func BenchmarkWideBeam(b *testing.B) {
	for _, side := range []int{16, 64} {
		for _, radius := range []float64{1, 3, 6} {
			benchmarkBeam(b, fmt.Sprintf("continuous/%gm", radius), side, 0, radius)
			benchmarkBeam(b, fmt.Sprintf("2bit/%gm", radius), side, 2, radius)
		}
	}
}

func benchmarkBeam(b *testing.B, name string, side, bits int, uncertainty float64) {
	b.Run(fmt.Sprint(name, "/", side*side), func(b *testing.B) {
		table := fastloop.NewPanel(paperLink(b, 28e9, side, bits)).At(paperPose)
		var beam fastloop.Beam
		b.ReportAllocs()
		user, rng := fastloop.User{Position: paperUser, Uncertainty: uncertainty}, rand.New(rand.NewPCG(1, 1))
		for b.Loop() {
			if uncertainty > 0 { // a user not seen before
				user.Position = r3.Add(paperUser, r3.Vec{X: 10*rng.Float64() - 5, Y: 10*rng.Float64() - 5})
			}
			table.Beam(&beam, user)
		}
	})
}
