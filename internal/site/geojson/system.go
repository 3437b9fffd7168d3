package geojson

import (
	"cmp"
	"fmt"
	"math"
	"regexp"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geodesy"
)

const convert = "convert the file with `ogr2ogr -t_srs EPSG:4326`"

// crs is the member by which GeoJSON before RFC 7946 names its coordinate system.
type crs struct {
	Properties struct {
		Name string `json:"name"`
		Href string `json:"href"`
		Code int    `json:"code"`
	} `json:"properties"`
}

var wgs84 = regexp.MustCompile(`(?i)(CRS:?84h?|\b4326|\b4979|WGS ?84)$`)

func (c *crs) check() error {
	if c == nil {
		return nil
	}
	name := cmp.Or(c.Properties.Name, c.Properties.Href, fmt.Sprint("EPSG:", c.Properties.Code))
	if wgs84.MatchString(name) {
		return nil
	}
	return fmt.Errorf("the crs is %.60q, a projected system or another datum, and must be WGS-84; %s", name, convert)
}

// Check returns an error if p is in a projected system, or no place on Earth. It needs no origin.
func (p Position) Check() error {
	if math.Abs(p.Longitude) > 360 || math.Abs(p.Latitude) > 360 {
		return fmt.Errorf("(%.10g, %.10g) is not in degrees, so the file seems to be in a projected system; %s",
			p.Longitude, p.Latitude, convert)
	}
	return geodesy.Position{Latitude: p.Latitude, Longitude: p.Longitude}.Check()
}

// Local returns p in a site's frame, at the origin's altitude if it has none. The error says whether
// p is projected, has its axes swapped or is too far away, or that the origin is nil.
func (p Position) Local(origin *geodesy.Frame) (r3.Vec, error) {
	if err := p.Check(); err != nil {
		return r3.Vec{}, err
	}
	if !p.HasAltitude {
		return origin.Local(p.Latitude, p.Longitude, nil)
	}
	return origin.Local(p.Latitude, p.Longitude, &p.Altitude)
}
