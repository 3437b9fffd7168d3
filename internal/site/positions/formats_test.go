package positions_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"example.com/heliostat.git/internal/site/positions"
	"example.com/heliostat.git/internal/world/geodesy"
)

var cork = positions.Options{Origin: geodesy.NewFrame(geodesy.Position{Latitude: 51.9, Longitude: -8.4, Altitude: 30})}

func TestFilesFromTheFieldGiveTheirPlace(t *testing.T) {
	for name, note := range map[string]string{
		"area.geojson": "", "degrees.csv": "", "elevation.csv": "", "logger.csv": "", "walk.gpx": "",
		"drive-test.csv": "left out 2 rows without a fix", "gis-xy.csv": "look like longitude and latitude",
	} {
		table, err := positions.Load(filepath.Join("testdata", name), cork)
		if err != nil {
			t.Fatal(err)
		}
		if got := summarize(table); !strings.HasSuffix(got, ":51.9007/-8.3996/55") || len(table.Rows) != 1 {
			t.Errorf("%s: %s", name, got)
		}
		if notes := strings.Join(table.Notes, ""); !strings.Contains(notes, note) || note == "" && notes != "" {
			t.Errorf("%s: the notes are %q, want %q", name, notes, note)
		}
	}
}

// summarize writes each row as id:first/second/height, with + before a height above the ground.
func summarize(table *positions.Table) string {
	var rows []string
	for _, r := range table.Rows {
		row := fmt.Sprintf("%s:%.8g/%.8g", r.ID, r.First, r.Second)
		if r.AboveGround {
			row += fmt.Sprintf("/%+.8g", *r.Height)
		} else if r.Height != nil {
			row += fmt.Sprintf("/%.8g", *r.Height)
		}
		rows = append(rows, row)
	}
	return strings.Join(rows, " ")
}

func placemark(inside string) string { return "<kml><Placemark>" + inside + "</Placemark></kml>" }

func point(mode string) string {
	return "<Point><altitudeMode>" + mode + "</altitudeMode><coordinates>-8.4, 51.9, 55</coordinates></Point>"
}

func zipped(name string, content io.Reader) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	f, _ := w.Create(name)
	_, _ = io.Copy(f, content)
	_ = w.Close()
	return archive.String()
}

func TestEachFormatGivesItsRowsAndTellsWhatItLeftOut(t *testing.T) {
	const place, jsonPoint = ":51.9/-8.4/55", `{"type":"Point","coordinates":[-8.4,51.9,55]}`
	const twice = place + " " + place
	cyrillic, _ := charmap.Windows1251.NewEncoder().String(
		`<?xml version="1.0" encoding="windows-1251"?><gpx><wpt lat="1" lon="2"><name>Ворота</name></wpt></gpx>`)
	for _, c := range []struct{ data, rows, note string }{
		{"lat,lon\n33 30.6 S,E151°15′\n", ":-33.51/151.25", ""},
		{"lat;lon\n-0°30';8,25w\n", ":-0.5/-8.25", ""},
		{"lat,N/S,lon,E/W\n33:30:36,South,-8.4,W\n", ":-33.51/-8.4", ""},
		{"lat,lon,Elevation (ft)\n51.9,-8.4,100\n", ":51.9/-8.4/30.48", ""},
		{"Geometry\nlat,lon,e/w,alt\n1,8.4E+00,W,5\n2,3,E,\n", ":1/-8.4/5 :2/3", "altitude for 1 row"},
		{"x_ft,y,z\n10,2 m,100ft\n", ":3.048/2/30.48", ""},
		{"x,y,z,ele\n1,2,3,4\n", ":1/2/3", `the column "ele" is not used`},
		{"lat,lon,baro_alt\n1,2,3\n", ":1/2", `the column "baro_alt" is not used`},
		{"x,y\n0,0\n30.123456,80.654321\n", ":0/0 :30.123456/80.654321", "read as metres"},
		{"x_m,y_m\n-8.3996,51.9007\n", ":-8.3996/51.9007", ""},
		{"lat,lon,fix\n0,0,3d\n1,2,none\nNaN,NaN,\n3,4,2d\n", ":3/4", "left out 3 rows without a fix"},
		{"WKT,id\n\"MULTIPOINT Z ((-8.4 51.9 55))\",a\nPOINT EMPTY,b\n", "a" + place, "1 row without"},
		{`<gpx><wpt lat="1" lon="2"><fix>none</fix></wpt><rte><rtept lat="3" lon="4"/></rte></gpx>`, ":3/4", "1 row"},
		{"x,y,note\n1,2,\"a\n\"\"b\"\"\"\n3,4,5\" pipe\n", ":1/2 :3/4", ""},
		{"name,x,y\n# a remark, a long one, too\n#1,1,2\nb,3,4\n", ":3/4", "left out 1 row with # in front"},
		{"X,Y\n-0.12,51.5\n-8.3996,51.9007\n-8.4,51.9\n", ":51.5/-0.12 :51.9007/-8.3996 :51.9/-8.4", "read so"},
		{"lat,lon,gpsAlt\n1,2,3\n", ":1/2", "is not used"},
		{"lat,lon,AltM\n1,2,3\n", ":1/2", "is not used"},
		{"lat,lon,hMSL (mm)\n1,2,3\n", ":1/2", "is not used"},
		{"lat,lon,masl\n1,2,3\n", ":1/2", "is not used"},
		{"lat,lon,terrain_elevation\n1,2,3\n", ":1/2", "is not used"},
		{"lat,lon,height_above_geoid\n1,2,3\n", ":1/2", "is not used"},
		{"x,y,up\n1,2,3\n", ":1/2", "is not used"},
		{"lat,lon,geoidheight,altitudeMode,alt_err,altitudeError,salt\n1,2\n", ":1/2", ""},
		{"WKT,lat,lon\nPOINT Z (2 1 55),1,2\n", ":1/2", `the column "WKT" is not used`},
		{"WKT,alt\n\"LINESTRING (2 1,4 3)\",55\n", ":1/2 :3/4", `the column "alt" is not used`},
		{`{"type":"LineString","coordinates":[[2,1],[4,3]],"properties":{"ele":5}}`, ":1/2 :3/4", `"ele" is not used`},
		{"lat,lon,height\n51.9,-8.4,1.5\n", ":51.9/-8.4/1.5", "1 row with an altitude near 0"},
		{`{"type":"Point","coordinates":[-8.4,51.9,0]}`, ":51.9/-8.4/0", "the origin's is 30 m"},
		{jsonPoint[:len(jsonPoint)-1] + `,"properties":{"altitudeMode":"relativeToGround"}}`, ":51.9/-8.4/+55", ""},
		{"lat,lon,fix_type\n1,2,0.0\n1,2,No-Fix\n3,4,3.0\n", ":3/4", "left out 2 rows without a fix"},
		{"lat_dd,lon_dd\n1,2\n", ":1/2", ""},
		{
			`<gpx><wpt lat="1" lon="2"><extensions><a><alt>5</alt></a></extensions></wpt></gpx>`,
			":1/2", `"a/alt" is not`,
		},
		{`<gpx><rtept lat="1" lon="2"><extensions><rpt lat="3" lon="4"/></extensions></rtept></gpx>`, ":1/2", "roads"},
		{"<kml><PhotoOverlay><name>a</name>" + point("absolute") + "</PhotoOverlay></kml>", "a" + place, ""},
		{cyrillic, "Ворота:1/2", ""},
		{placemark("<name>&lt;b&gt;</name>" + point("absolute")), "<b>" + place, ""},
		{placemark(point("relativeToGround")), ":51.9/-8.4/+55", ""},
		{placemark(point("clampToGround")), ":51.9/-8.4", "put 1 position on the ground"},
		{placemark("<MultiGeometry>" + point("absolute") + point("absolute") + "</MultiGeometry>"), twice, ""},
		{placemark(`<ExtendedData><Data name="ele"><value>55</value></Data></ExtendedData>` + point("")), place, ""},
		{placemark("<gx:MultiTrack><altitudeMode>absolute</altitudeMode><gx:Track><gx:coord/>" +
			"<gx:coord>-8.4 51.9 55</gx:coord></gx:Track></gx:MultiTrack>"), place, "1 row without a fix"},
		{placemark("<Model><Location><longitude>2</longitude><latitude>1</latitude></Location></Model>"), ":1/2", ""},
		{zipped("files/A.KML", strings.NewReader(placemark(point("absolute")))), place, ""},
		{"\x1e" + jsonPoint + "\n\x1e" + jsonPoint, twice, ""},
		{`{"type":"Feature","geometry":null}` + "\n" + jsonPoint, place, "1 row without a fix"},
	} {
		table, err := positions.Parse("file", []byte(c.data), cork)
		if err != nil {
			t.Errorf("%q: %v", c.data, err)
			continue
		}
		notes := strings.Join(table.Notes, "\n")
		if summarize(table) != c.rows || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q: got %s and %q, want %s and %q", c.data, summarize(table), notes, c.rows, c.note)
		}
	}
}

func TestAStatedHeightIsZInTheSitesFrame(t *testing.T) {
	options := cork
	options.Height = new(1.5)
	for _, data := range []string{"lat,lon,alt\n52,-8.4,999\n", "x,y,z\n1,2,\n", placemark(point("absolute"))} {
		table, err := positions.Parse("file", []byte(data), options)
		if err != nil {
			t.Fatal(err)
		}
		if at, err := table.Local(table.Rows[0], cork.Origin); err != nil || math.Abs(at.Z-1.5) > 1e-9 {
			t.Errorf("%q: %v, %v", data, at, err)
		}
	}
}

func TestWhatCannotBeRightIsNamed(t *testing.T) {
	for data, want := range map[string]string{
		"lat,lon\n8.4W,51.9N\n":                             "swapped",
		"lat,lon\n-8.4,51.9\n":                              "swapped",
		"x,y\n51.9007,-8.3996\n":                            "swapped",
		"lat,lon\n-51.9N,8W\n":                              "both hemispheres",
		"lat,lon\n51 61,8\n":                                "up to 60",
		"lat,lon\n5154.042N,00823.976W\n":                   "NMEA",
		"lat,lon\n51.9,\n":                                  ":2: lon: the cell is empty",
		"lat,lon,alt_m\n1,2,3 ft\n":                         "another unit",
		"x,y,ele\n1,2,3\n":                                  "name it z",
		"lat,lon\n0,0\n":                                    "left out 1 row without a fix",
		"X,Y\n541309,5750164\n":                             "projected",
		"Easting,Northing\n541309,5750164\n":                "projected",
		`{"type":"Point","coordinates":[541309,5750164]}`:   "projected",
		`{"type":"Point","coordinates":[51.9,-8.4]}`:        "swapped",
		`<gpx><wpt lat="51,9" lon="1"/></gpx>`:              "decimal point",
		"<gpx>\n<wpt":                                       ":2: not valid XML",
		"<osm/>":                                            `of the kind "osm"`,
		placemark(point("floating")):                        "altitudeMode",
		zipped("xl/workbook.xml", strings.NewReader("<a>")): "workbook",
	} {
		table, err := positions.Parse("file", []byte(data), cork)
		if err == nil {
			_, err = table.Local(table.Rows[0], cork.Origin)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %s", data, err, want)
		}
	}
}

func TestLimitsHoldInBoundedMemory(t *testing.T) {
	many := strings.Repeat
	for _, c := range []struct {
		data, want string
		mostMiB    uint64 // allocated in all
	}{
		{zipped("doc.kml", strings.NewReader(many(" ", 33<<20))), "unpacked, its KML is over the limit", 1},
		{"PK\x03\x04" + many("PK\x01\x02", 10_001), "over 10000 files", 1},
		{`<!DOCTYPE gpx [<!ENTITY a "b"><!ENTITY c "&a;&a;">]><gpx>&c;</gpx>`, "entities", 1},
		{"<kml>" + many("<a>", 1e6), "nest over 64", 20},
		{"<kml" + many(` a=""`, 1e6) + ">", "attributes", 30},
		{`{"a":` + many("[", 3e6), "nest over 64", 20},
		{`{"type":"MultiPoint","coordinates":[` + many("[1,2],", 1e6), "a feature is over the limit", 50},
		{placemark("<Point><coordinates>" + many("1,2 ", 1e6+1) + "</coordinates></Point>"), "over 1000000", 500},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := positions.Parse("file", []byte(c.data), cork)
		runtime.ReadMemStats(&after)
		used := (after.TotalAlloc - before.TotalAlloc) >> 20
		if err == nil || !strings.Contains(err.Error(), c.want) || used > c.mostMiB {
			t.Errorf("%.30q: got %v after %d MiB, want %s within %d", c.data, err, used, c.want, c.mostMiB)
		}
	}
}
