package channel

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// PlateFactors are the terms of the Paper model, whose gain is δ = Projection · Shape.
type PlateFactors struct {
	Projection   float64 // the paper's δ1
	Shape        float64 // the paper's δ2
	LobeX, LobeY float64 // as in Path
}

// PlateFactors evaluates the Paper model by the formulas of the paper's
// Section III, angles and all, for positions in the panel's frame.
func (l *Link) PlateFactors(source, user r3.Vec) PlateFactors {
	inPolar, inAzimuth := angles(r3.Vec{X: source.X, Y: -source.Y, Z: source.Z})
	outPolar, outAzimuth := angles(user)
	square := func(x float64) float64 { return x * x }

	sin, cos := math.Sincos(inAzimuth + outAzimuth)
	x := math.Cos(inAzimuth)*math.Sin(inPolar) + math.Sin(outAzimuth)*math.Cos(outPolar)
	y := math.Sin(outAzimuth)*math.Sin(outPolar) - math.Sin(inAzimuth)*math.Sin(inPolar)
	f := PlateFactors{
		Projection: square(math.Cos(inPolar)) * (square(math.Cos(outPolar)*cos) + square(sin)),
		LobeX:      x * l.Panel.ElementHeight / l.Wavelength,
		LobeY:      y * l.Panel.ElementWidth / l.Wavelength,
	}
	f.Shape = square(absSinc(f.LobeX) * absSinc(f.LobeY))
	return f
}

// angles returns the direction of v in radians: from the normal, and about it.
func angles(v r3.Vec) (polar, azimuth float64) {
	polar = math.Acos(v.Z / geometry.Length(v))
	if math.Sin(polar) < onAxis {
		return polar, 0
	}
	return polar, math.Atan2(v.Y, v.X)
}
