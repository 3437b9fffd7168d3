package footprints_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/site/footprints"
	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/town"
)

var origin = geodesy.NewFrame(geodesy.Position{Latitude: 51.9, Longitude: -8.4, Altitude: 30})

const (
	outline   = `[[-8.4, 51.9], [-8.399, 51.9], [-8.399, 51.901], [-8.4, 51.901], [-8.4, 51.9]]`
	courtyard = `[[-8.3997, 51.9003], [-8.3997, 51.9006], [-8.3994, 51.9006], [-8.3997, 51.9003]]`
)

func feature(properties, kind, coordinates string) string {
	return fmt.Sprintf(`{"type": "Feature", "properties": {%s}, "geometry": {"type": %q, "coordinates": %s}}`,
		properties, kind, coordinates)
}

func block(properties string) string { return feature(properties, "Polygon", "["+outline+"]") }

func collection(features ...string) string {
	return `{"type": "FeatureCollection", "features": [` + "\n" + strings.Join(features, ",\n") + "]}"
}

func write(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t testing.TB, path string) ([]town.Building, footprints.Summary) {
	t.Helper()
	buildings, summary, err := footprints.Load(path, origin, 10)
	if err != nil {
		t.Fatal(err)
	}
	return buildings, summary
}

func read(t *testing.T, text string) ([]town.Building, footprints.Summary) {
	t.Helper()
	return load(t, write(t, "town.geojson", text))
}

func TestHeights(t *testing.T) {
	type counts struct{ fromLevels, guessed, unreadable int }
	stated, levels, guessed, nonsense := counts{}, counts{1, 0, 0}, counts{0, 1, 0}, counts{0, 1, 1}
	for _, c := range []struct {
		properties string
		base, top  float64
		want       counts
	}{
		{`"height": 12`, 0, 12, stated},
		{`"height": 1.2e1`, 0, 12, stated},
		{`"height": "12"`, 0, 12, stated},
		{`"height": "12 m"`, 0, 12, stated},
		{`"HEIGHT": " 12.5M "`, 0, 12.5, stated},
		{`"height": "12,5"`, 0, 12.5, stated},
		{`"height": "12,5\u00a0metres"`, 0, 12.5, stated},
		{`"height": "40 ft"`, 0, 12.192, stated},
		{`"height": "40'"`, 0, 12.192, stated},
		{`"height": "40'6\""`, 0, 12.3444, stated},
		{`"height": "40′ 6″"`, 0, 12.3444, stated},
		{`"height": "40 ft 6 in"`, 0, 12.3444, stated},
		{`"height": 12, "building:levels": 9`, 0, 12, stated},
		{`"height": 12, "Height": 7, "tags": {"height": 8}`, 0, 12, stated},
		{`"tags": {"building": "yes", "height": "12 m"}`, 0, 12, stated},
		{`"height": null, "other_tags": "\"a\"=>\"b,c\",\"height\"=>\"40'6\\\"\""`, 0, 12.3444, stated},
		{`"building:levels": "4"`, 0, 12, levels},
		{`"building_levels": "2,5"`, 0, 7.5, levels},
		{`"height": -1, "num_floors": 5`, 0, 15, levels},
		{`"height": 9, "min_height": "6 m"`, 6, 9, stated},
		{`"building:levels": 4, "building:min_level": 2`, 6, 12, levels},
		{`"min_height": 12`, 12, 15, guessed},
		{``, 0, 10, guessed},
		{`"height": -1.0`, 0, 10, guessed},
		{`"height": "−1"`, 0, 10, guessed},
		{`"height": 0, "building:levels": "nan"`, 0, 10, guessed},
		{`"height": "tall"`, 0, 10, nonsense},
		{`"height": "12;15", "building:levels": 4`, 0, 12, nonsense},
		{`"height": "1,250 ft"`, 0, 10, nonsense},
		{`"height": "12 yd"`, 0, 10, nonsense},
		{`"height": 1e999`, 0, 10, nonsense},
		{`"height": "Inf"`, 0, 10, nonsense},
		{`"building:levels": 1987`, 0, 10, nonsense},
		{`"height": 5, "min_height": 8`, 8, 11, nonsense},
	} {
		buildings, s := read(t, block(c.properties))
		b, got := buildings[0], counts{s.FromLevels, s.Guessed, s.Unreadable}
		if !(math.Abs(b.Base-c.base)+math.Abs(b.Top-c.top) < 1e-9) || got != c.want {
			t.Errorf("{%s}: %g to %g m, %+v; want %g to %g m, %+v",
				c.properties, b.Base, b.Top, got, c.base, c.top, c.want)
		}
	}
}

func TestAMixedExport(t *testing.T) {
	features := []string{
		feature(`"name": "Court\n<b>", "height": "high"`, "Polygon", "["+outline+","+courtyard+"]"),
		feature(`"names": {"primary": "Twins"}, "height": 5`, "MultiPolygon", "[["+outline+"],["+courtyard+"]]"),
		block(`"building": "yes", "amenity": "school"`),
		block(`"landuse": "residential", "height": 6`),
		block(`"building": "no", "building:part": "yes", "name": "` + strings.Repeat("€", 99) + `"`),
		block(`"building": "no", "height": 8`),
		block(`"tags": {"landuse": "grass"}`),
		block(`"natural": "wood", "height": 20`),
		block(`"building": "yes", "location": "underground"`),
		block(`"building": "yes", "parking": "underground"`),
		feature(`"building": "yes"`, "Point", "[-8.4, 51.9]"),
		feature(`"highway": "path"`, "LineString", outline),
		feature(`"building": "yes"`, "Polygon", "[[[-8.4, 51.9], [-8.399, 51.9], [-8.4, 51.9]]]"),
	}
	for text, line := range map[string]int{collection(features...): 2, strings.Join(features, "\n"): 1} {
		buildings, got := read(t, text)
		want := footprints.Summary{
			File: got.File, DefaultHeight: 10, Read: 5, Guessed: 3, Unreadable: 1, NoArea: 3, NotBuildings: 5,
			FirstUnreadable: fmt.Sprintf(`line %d: height is "high"`, line),
		}
		if got != want || len(buildings) != 6 {
			t.Fatalf("%d polygons and %+v, want 6 and %+v", len(buildings), got, want)
		}
		if buildings[0].Name != "Court <b>" || buildings[2].Name != "Twins" ||
			buildings[5].Name != strings.Repeat("€", 42) {
			t.Errorf("the names are %q, %q and %q", buildings[0].Name, buildings[2].Name, buildings[5].Name)
		}
		// At 51.9°, a thousandth of a degree is 68.83 m east and 111.27 m north.
		rings := buildings[0].Rings
		if corner := rings[0][2]; len(rings) != 2 || math.Hypot(corner.X-68.83, corner.Y-111.27) > 0.01 {
			t.Errorf("the rings are %v", rings)
		}
	}
}

func TestOpenStreetMapsOtherAreasAreNoBuildings(t *testing.T) {
	square, house := block(`"osm_way_id": "1", "area": "yes"`), block(`"osm_way_id": "2", "building": "house"`)
	fenced := block(`"leisure": "pitch", "barrier": "fence", "height": 2`)
	drawn, measured := block(`"name": "new"`), block(`"@id": "way/3", "height": 5`)
	buildings, s := read(t, collection(square, house, fenced, drawn, measured, square))
	if len(buildings) != 3 || buildings[1].Name != "new" || s.Read != 3 || s.Guessed != 2 || s.NotBuildings != 3 {
		t.Errorf("%+v, %+v", buildings, s)
	}
	if _, s := read(t, collection(block(`"osm_id": "1"`), drawn)); s.Read != 2 {
		t.Errorf("of footprints without tags: %+v", s)
	}
}

func TestRefusals(t *testing.T) {
	triangle := func(x, y float64) string {
		return feature("", "Polygon", fmt.Sprintf("[[[%g, %g], [%g, %[2]g], [%[1]g, %[4]g]]]", x, y, x+1e-3, y+1e-3))
	}
	for text, want := range map[string]string{
		collection(block(""), triangle(541000, 5750000)):         "town.geojson:3: (541000, 5750000) is not in degrees",
		`<?xml version="1.0"?><osm/>`:                            "ogr2ogr town.geojson map.osm multipolygons",
		triangle(51.9, -8.4):                                     "seem to be swapped",
		triangle(8.4, 51.9):                                      "km from the site's origin",
		feature("", "LineString", outline):                       "no feature is a building",
		block("")[:90]:                                           "cut short",
		block(`"a": ` + strings.Repeat("[", 1e5)):                "which is the limit",
		block(`"a": [` + strings.Repeat("0,", 2_000_000) + "0]"): "over the limit",
	} {
		_, _, err := footprints.Load(write(t, "town.geojson", text), origin, 10)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: got %v, want %q", text, err, want)
		}
	}
}

func TestWhatOgr2ogrMakesOfOpenStreetMap(t *testing.T) {
	const way = `<way id="%d"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/>` +
		`<tag k=%q v=%q/><tag k=%q v=%q/></way>`
	osm := write(t, "map.osm", `<?xml version="1.0"?><osm version="0.6"><node id="1" lat="51.9" lon="-8.4"/>`+
		`<node id="2" lat="51.9" lon="-8.399"/><node id="3" lat="51.901" lon="-8.399"/>`+
		fmt.Sprintf(way, 1, "building", "yes", "height", "40'6&quot;")+
		fmt.Sprintf(way, 2, "building", "house", "building:levels", "2")+
		fmt.Sprintf(way, 3, "landuse", "grass", "name", "Green")+`</osm>`)
	for _, format := range []string{"GeoJSON", "GeoJSONSeq"} {
		path := filepath.Join(t.TempDir(), "map.json")
		convert := exec.Command(testenv.Program(t, "ogr2ogr"), "-f", format, path, osm, "multipolygons")
		if out, err := convert.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		b, s := load(t, path)
		if len(b) != 2 || math.Abs(b[0].Top-12.3444) > 1e-9 || b[1].Top != 6 || s.NotBuildings != 1 {
			t.Errorf("%s: %+v, %+v", format, b, s)
		}
	}
}

// BenchmarkLoad reads and indexes L-shaped houses with the tags of a usual export.
func BenchmarkLoad(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			features := make([]string, n)
			for i := range features {
				var ring []string
				for _, v := range [][2]int{{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 0}} {
					east, north := float64(i%300*4+v[0]), float64(i/300*4+v[1])
					ring = append(ring, fmt.Sprintf("[%.7f, %.7f]", -8.4+east*1e-4, 51.9+north*1e-4))
				}
				tags := fmt.Sprintf(`"@id": "way/%d", "building": "house", "addr:street": "Quay Street", `+
					`"addr:housenumber": "%[1]d", "building:levels": "3", "height": "%d m"`, i, 6+i%20)
				features[i] = feature(tags, "Polygon", "[["+strings.Join(ring, ", ")+"]]")
			}
			path := write(b, "town.geojson", collection(features...))
			for b.Loop() {
				buildings, _ := load(b, path)
				town.New(buildings)
			}
		})
	}
}
