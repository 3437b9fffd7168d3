package geodesy_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geodesy"
)

func TestGlobalUndoesLocal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	within := func(reach float64) float64 { return reach * (2*rng.Float64() - 1) }
	origins := []geodesy.Position{{Latitude: 90}, {Latitude: -90}, {Longitude: 180}, {Longitude: 359}}
	for range 200 {
		origins = append(origins, geodesy.Position{Latitude: within(90), Longitude: within(180), Altitude: within(5e3)})
	}
	for _, origin := range origins {
		frame := geodesy.NewFrame(origin)
		want := r3.Vec{X: within(60e3), Y: within(60e3), Z: within(1e3)}
		p := frame.Global(want)
		got, err := frame.Local(p.Latitude, p.Longitude, &p.Altitude)
		if err != nil || r3.Norm(r3.Sub(got, want)) > 1e-6 || p.Longitude > 180 {
			t.Errorf("origin %v: %v came back as %v by way of %v: %v", origin, want, got, p, err)
		}
	}
}
