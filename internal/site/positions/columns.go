package positions

import (
	"errors"
	"regexp"

	"example.com/heliostat.git/internal/site/table"
)

var (
	id     = &table.Column{Names: []string{"id", "user", "user id", "userid", "ue", "ue id"}}
	title  = &table.Column{Aliases: []string{"name"}} // stands in for a feature's id
	x      = &table.Column{Names: []string{"x"}, Unit: table.Metres}
	y      = &table.Column{Names: []string{"y"}, Unit: table.Metres}
	z      = &table.Column{Names: []string{"z"}, Unit: table.Metres}
	height = &table.Column{Names: []string{"height"}, Unit: table.Metres} // stands in for z or altitude

	latitude = &table.Column{
		Names:   []string{"latitude", "lat"},
		Aliases: []string{"latitude n s", "gps latitude", "gps lat", "gpslatitude", "position lat", "lat dd"},
		Unit:    table.Degrees,
	}
	longitude = &table.Column{
		Names: []string{"longitude", "lon", "lng", "long"},
		Aliases: []string{
			"longitude e w", "gps longitude", "gps lon", "gps lng", "gpslongitude", "position long",
			"lon dd", "long dd",
		},
		Unit: table.Degrees,
	}
	altitude = &table.Column{
		Names: []string{"altitude", "alt"},
		Aliases: []string{
			"ele", "elev", "elevation", "gps altitude", "gps alt", "gpsaltitude", "gps elevation", "msl", "amsl",
			"altitude msl", "alt msl", "height msl", "hmsl", "altitudemeters", "ellipsoidal height",
		},
		Unit: table.Metres,
	}
	northSouth = &table.Column{Aliases: []string{
		"n s", "ns", "lat dir", "lat ref", "lat hem", "lat hemisphere", "lat ns", "latitude ref", "gpslatituderef",
	}}
	eastWest = &table.Column{Aliases: []string{
		"e w", "ew", "lon dir", "lon ref", "lon hem", "lon hemisphere", "lon ew", "longitude ref", "gpslongituderef",
	}}
	fix = &table.Column{Aliases: []string{
		"fix", "valid", "fix type", "fixtype", "fix quality", "fix status", "gps fix", "gps valid", "gps status",
	}}
	uncertainty = &table.Column{Names: []string{"uncertainty"}, Unit: table.Metres}

	wkt      = &table.Column{Aliases: []string{"wkt", "geometry", "geom", "the geom"}}
	easting  = &table.Column{Aliases: []string{"easting", "utm east", "bng east", "swiss east"}, Unit: table.Metres}
	northing = &table.Column{Aliases: []string{"northing", "utm north", "bng north", "swiss north"}, Unit: table.Metres}

	likeHeight = regexp.MustCompile(`(?i)(^|[^a-z])(alt|ele|z|zpos|h|up|m?agl|m?asl)([^a-z]|$)|` +
		`altitud|altura|elev|height|hgt|msl|h(ö|oe)he|(?-i:Alt([^a-z]|$))`)
	likeQuality = regexp.MustCompile(`(?i)acc|err(or|[^a-z]|$)|^geoid|mode|sigma|std`)
)

// formatOf returns the format of a file's text. Other columns than coordinates make a
// header only where none of those does, since a title may be a word such as "Geometry".
func formatOf(text string) *table.Format {
	f := &table.Format{
		Columns: []*table.Column{
			id, title, x, y, z, height, latitude, longitude, altitude, northSouth, eastWest, fix, uncertainty,
			wkt, easting, northing,
		},
		IsHeader: func(t *table.Table) bool { return isLocal(t) || isGeodetic(t) || isProjected(t) },
		Example:  "id,x,y,z or id,latitude,longitude,altitude",
	}
	if _, err := f.Open("", text); errors.Is(err, table.ErrNoHeader) && wktStart.MatchString(text) {
		f.IsHeader = func(t *table.Table) bool { return t.Has(wkt) }
	}
	return f
}

func isLocal(t *table.Table) bool     { return t.Has(x) && t.Has(y) }
func isGeodetic(t *table.Table) bool  { return t.Has(latitude) && t.Has(longitude) }
func isProjected(t *table.Table) bool { return t.Has(easting) && t.Has(northing) }
