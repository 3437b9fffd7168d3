package channel_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

func TestTunedPlateAgreesWithThePapersFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	front := func(i int) r3.Vec {
		if i%10 == 0 {
			return r3.Vec{Z: 7} // on the normal, with no azimuth
		}
		return r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: 0.01 + rng.Float64()}
	}
	for i := range 3000 {
		panel := channel.Panel{
			Model: channel.Paper, ElementWidth: 1.2 * rng.Float64(), ElementHeight: 1.2 * rng.Float64(),
		}
		link := channel.Link{Wavelength: 1, Panel: panel}
		source, user := front(i), front(i/10)
		element := link.Element()
		lit := element.Light(source)
		got, want := lit.To(user), link.PlateFactors(source, user)
		delta := got.Gain * r3.Norm2(source) * r3.Norm2(user)
		if !(math.Abs(delta-want.Projection*want.Shape) < 1e-9) ||
			math.Abs(got.LobeX-want.LobeX)+math.Abs(got.LobeY-want.LobeY) > 1e-9 {
			t.Fatalf("%v to %v: δ = %v with %+v, want %+v", source, user, delta, got, want)
		}
	}
}

func TestMeanLossOfStates(t *testing.T) {
	for bits, want := range []float64{0, -3.92, -0.91, -0.22} {
		panel := channel.Panel{States: channel.UniformStates(bits)}
		if got := 2 * channel.DB(panel.MeanCoherence()); math.Abs(got-want) > 0.005 {
			t.Errorf("%d bits lose %.3f dB, want %v", bits, got, want)
		}
	}
}

func TestCosineModelMeetsTheRadarEquation(t *testing.T) {
	const wavelength, side, out, back = 0.1, 0.8, 70.0, 30.0
	link := channel.Link{
		Wavelength: wavelength, ReferenceGainDB: channel.FreeSpaceGainDB(wavelength),
		BaseStation: channel.BaseStation{Grid: geometry.Grid{Rows: 1, Columns: 1}},
		Panel: channel.Panel{
			Model: channel.Cosine,
			Grid:  geometry.Grid{Rows: 16, Columns: 16, ColumnPitch: side / 16, RowPitch: side / 16},
		},
	}
	element := link.Element()
	lit := element.Light(r3.Vec{Z: out})
	crossSection := 4 * math.Pi * math.Pow(side, 4) / (wavelength * wavelength)
	want := wavelength * wavelength * crossSection / (math.Pow(4*math.Pi, 3) * out * out * back * back)
	if got := link.Budget() * lit.To(r3.Vec{Z: back}).Gain; math.Abs(got/want-1) > 1e-9 {
		t.Errorf("path gain %g, want %g", got, want)
	}
}
