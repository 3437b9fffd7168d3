// Package geodesy converts WGS-84 positions to a site's frame.
package geodesy

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Reach is how far from its origin a site may extend, in metres. A position
// beyond it is taken for a mistake.
const Reach = 100e3

// Position is a place by latitude and longitude in degrees, and height above
// the WGS-84 ellipsoid in metres.
type Position struct{ Latitude, Longitude, Altitude float64 }

var (
	latitudes  = geometry.Between(-90, 90)
	longitudes = geometry.Between(-180, 360)
	altitudes  = geometry.Between(-20e3, 100e3)
)

// Check returns an error that starts with the field at fault, unless p is a place on Earth.
func (p Position) Check() error {
	err := cmp.Or(
		latitudes.Check("latitude_deg", p.Latitude),
		longitudes.Check("longitude_deg", p.Longitude),
		altitudes.Check("altitude_m", p.Altitude),
	)
	if err != nil && !latitudes.Contains(p.Latitude) && p.swapped().inRange() {
		return fmt.Errorf("%w, so latitude and longitude seem to be swapped", err)
	}
	return err
}

func (p Position) inRange() bool {
	return latitudes.Contains(p.Latitude) && longitudes.Contains(p.Longitude)
}

func (p Position) swapped() Position { return Position{p.Longitude, p.Latitude, p.Altitude} }

// earthCentred returns p in Earth-centred, Earth-fixed coordinates, and the
// unit vectors east and up there.
func (p Position) earthCentred() (at, east, up r3.Vec) {
	const radius, flattening = 6378137, 1 / 298.257223563
	const eccentricity2 = flattening * (2 - flattening)
	sinLat, cosLat := math.Sincos(p.Latitude * geometry.Degree)
	sinLon, cosLon := math.Sincos(p.Longitude * geometry.Degree)
	normal := radius / math.Sqrt(1-eccentricity2*sinLat*sinLat)
	up = r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
	at = r3.Scale(normal+p.Altitude, up)
	at.Z -= eccentricity2 * normal * sinLat
	return at, r3.Vec{X: -sinLon, Y: cosLon}, up
}

// Frame is the plane that touches the Earth at a site's origin: x east, y north, z up.
type Frame struct {
	origin              Position
	at, east, north, up r3.Vec
}

// NewFrame returns the frame at a valid origin.
func NewFrame(origin Position) *Frame {
	f := &Frame{origin: origin}
	f.at, f.east, f.up = origin.earthCentred()
	f.north = r3.Cross(f.up, f.east)
	return f
}

// Local returns a position in the frame. Without an altitude it has the
// origin's. The frame of a site that has no origin is nil, and gives an error.
func (f *Frame) Local(latitude, longitude float64, altitude *float64) (r3.Vec, error) {
	if f == nil {
		return r3.Vec{}, errors.New("latitude and longitude need an `origin` in the site file")
	}
	p := Position{latitude, longitude, f.origin.Altitude}
	if altitude != nil {
		p.Altitude = *altitude
	}
	if err := p.Check(); err != nil {
		return r3.Vec{}, err
	}
	local := f.convert(p)
	switch distance := geometry.Length(local); {
	case distance <= Reach:
		return local, nil
	case geometry.Length(f.convert(p.swapped())) <= Reach:
		return r3.Vec{}, fmt.Errorf("latitude %g, longitude %g is %.0f km from the site's origin; "+
			"latitude and longitude seem to be swapped, here or in the origin",
			latitude, longitude, distance/1e3)
	default:
		return r3.Vec{}, fmt.Errorf("latitude %g, longitude %g is %.0f km from the site's origin, "+
			"and the limit is %g km; check the signs, as south and west are negative",
			latitude, longitude, distance/1e3, Reach/1e3)
	}
}

func (f *Frame) convert(p Position) r3.Vec {
	at, _, _ := p.earthCentred()
	d := r3.Sub(at, f.at)
	return r3.Vec{X: r3.Dot(d, f.east), Y: r3.Dot(d, f.north), Z: r3.Dot(d, f.up)}
}
