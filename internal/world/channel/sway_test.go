package channel_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
)

func TestNoTurnExceedsTheCeiling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	direction := func() r3.Vec {
		return r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
	}
	place := func() r3.Vec { return r3.Scale(20, r3.Add(direction(), r3.Vec{Z: 3 * rng.ExpFloat64()})) }
	for range 20_000 {
		link := channel.Link{Wavelength: 1, Panel: channel.Panel{
			Model: channel.Paper, FieldOfView: 70, ElementWidth: 4 * rng.Float64(), ElementHeight: 4 * rng.Float64(),
		}}
		element := link.Element()
		source, user := place(), place()
		angle := math.Pow(10, -4*rng.Float64())
		swayed := element.Sway(source, angle)
		ceiling := swayed.Ceiling(user)
		for range 10 {
			turn := r3.NewRotation(angle*math.Sqrt(rng.Float64()), direction())
			lit := element.Light(turn.Rotate(source))
			if path := lit.To(turn.Rotate(user)); lit.Margin > 0 && path.Margin > 0 && path.Gain > ceiling*(1+1e-9) {
				t.Fatalf("from %v to %v within %g rad: gain %g, ceiling %g", source, user, angle, path.Gain, ceiling)
			}
		}

		// Without a turn the ceiling is the gain, so it is of use.
		still, lit := element.Sway(source, 0), element.Light(source)
		path := lit.To(user)
		if got := still.Ceiling(user); lit.Margin > 0 && path.Margin > 0 && math.Abs(got/path.Gain-1) > 1e-6 {
			t.Fatalf("from %v to %v: gain %g, ceiling %g", source, user, path.Gain, got)
		}
	}
}
