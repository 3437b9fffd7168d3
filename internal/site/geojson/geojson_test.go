package geojson_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.com/heliostat.git/internal/site/geojson"
)

func read(text string) (all []geojson.Feature, err error) {
	err = geojson.Read("file", text, func(f geojson.Feature) error {
		all = append(all, f)
		return nil
	})
	return all, err
}

func TestACollectionAndOneFeatureALineReadTheSame(t *testing.T) {
	const (
		first = `{"type": "Feature", "id": 7, "properties": {"name": "a \"[\"", "height": 12.5, "none": null},` +
			`"geometry": {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [1, 2, 3]},` +
			`{"type": "MultiPolygon", "coordinates": [[[[4, 5]], [[6, 7]]]]}]}}`
		second = `{"coordinates": [], "type": "Point"}`
	)
	want := []geojson.Feature{
		{
			Line: 2, ID: "7", Properties: map[string]string{"name": `a "["`, "height": "12.5"},
			Geometry: geojson.Geometry{
				Points:   []geojson.Position{{Longitude: 1, Latitude: 2, Altitude: 3, HasAltitude: true}},
				Polygons: []geojson.Polygon{{{{Longitude: 4, Latitude: 5}}, {{Longitude: 6, Latitude: 7}}}},
			},
		},
		{Line: 3, Properties: map[string]string{}},
	}
	for _, form := range []string{"{\"features\": [\n%s,\n%s], \"type\": \"FeatureCollection\"}", "\n%s\n\x1e%s\n"} {
		got, err := read(fmt.Sprintf(form, first, second))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", form, err, diff)
		}
	}
}

func TestBadFilesAreRefusedWithTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "ends too soon",
		`{"features": [`:          "ends too soon",
		"{\"features\": [\n{a}]}": "file:2: what starts here is not valid JSON",
		`{"features": []}]`:       "not valid JSON",
		"[1]":                     "not GeoJSON",
		`{"type": "Topology"}`:    `the type is "Topology"`,
		strings.Repeat("[", 65):   "nest over 64",
		`{"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::32629"}}}`: "projected",
		`{"type": "Point", "coordinates": [1]}`:                            "a position must be",
		`{"type": "Point", "coordinates": [1, 1e999]}`:                     "a position must be",
		`{"type": "Polygon", "coordinates": [1, 2]}`:                       "not nested as those of a Polygon",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
