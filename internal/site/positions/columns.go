package positions

import "example.com/heliostat.git/internal/site/table"

var (
	id          = &table.Column{Names: []string{"id", "user", "user id", "userid", "ue", "ue id"}}
	x           = &table.Column{Names: []string{"x"}, Unit: table.Metres}
	y           = &table.Column{Names: []string{"y"}, Unit: table.Metres}
	z           = &table.Column{Names: []string{"z"}, Unit: table.Metres}
	height      = &table.Column{Names: []string{"height"}, Unit: table.Metres} // stands in for z
	latitude    = &table.Column{Names: []string{"latitude", "lat"}, Unit: table.Degrees}
	longitude   = &table.Column{Names: []string{"longitude", "lon", "lng", "long"}, Unit: table.Degrees}
	altitude    = &table.Column{Names: []string{"altitude", "alt"}, Unit: table.Metres}
	uncertainty = &table.Column{Names: []string{"uncertainty"}, Unit: table.Metres}
)

var format = table.Format{
	Columns:  []*table.Column{id, x, y, z, height, latitude, longitude, altitude, uncertainty},
	IsHeader: func(t *table.Table) bool { return isLocal(t) || isGeodetic(t) },
	Example:  "id,x,y,z or id,latitude,longitude,altitude",
}

func isLocal(t *table.Table) bool    { return t.Has(x) && t.Has(y) }
func isGeodetic(t *table.Table) bool { return t.Has(latitude) && t.Has(longitude) }

// axes are the columns of x, y and z, or of latitude, longitude and altitude.
type axes struct{ first, second, height *table.Column }

func findAxes(t *table.Table) (axes, error) {
	up := z
	if !t.Has(z) && !t.Has(altitude) {
		up = height
	}
	switch {
	case isLocal(t) && isGeodetic(t):
		return axes{}, t.HeaderError("there are both x and y, and latitude and longitude; keep one pair")
	case isLocal(t) && t.Has(altitude) && !t.Has(up), isGeodetic(t) && t.Has(up) && !t.Has(altitude):
		return axes{}, t.HeaderError("z or height goes with x and y, and altitude with latitude and longitude")
	case isGeodetic(t):
		return axes{latitude, longitude, altitude}, nil
	}
	return axes{x, y, up}, nil
}
