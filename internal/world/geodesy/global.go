package geodesy

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Global undoes Local, with the longitude in -180..180.
func (f *Frame) Global(local r3.Vec) Position {
	at := r3.Add(f.at, r3.Add(r3.Scale(local.X, f.east), r3.Add(r3.Scale(local.Y, f.north), r3.Scale(local.Z, f.up))))
	p := f.origin
	p.Longitude = math.Atan2(at.Y, at.X) / geometry.Degree
	p.Latitude = math.Atan2(at.Z, math.Hypot(at.X, at.Y)) / geometry.Degree
	// Each round walks along the meridian as if the Earth were a ball, and so gains two digits.
	for range 8 {
		guess, east, up := p.earthCentred()
		miss := r3.Sub(at, guess)
		p.Latitude += r3.Dot(miss, r3.Cross(up, east)) / r3.Norm(at) / geometry.Degree
		p.Altitude += r3.Dot(miss, up)
	}
	return p
}
