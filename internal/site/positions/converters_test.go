package positions_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/site/positions"
	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geodesy"
)

// somePlaces writes seeded places near Cork into dir, as places.csv and places.gpx.
func somePlaces(t *testing.T, dir string) []geodesy.Position {
	random := rand.New(rand.NewPCG(1, 2))
	var places []geodesy.Position
	csv := "name,lat,lon,alt\n"
	gpx := `<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">`
	for i := range 20 {
		p := geodesy.Position{
			Latitude:  51.9 + random.Float64()/100,
			Longitude: -8.4 + random.Float64()/100,
			Altitude:  30 + 40*random.Float64(),
		}
		places = append(places, p)
		csv += fmt.Sprintf("p%d,%.10f,%.10f,%.4f\n", i, p.Latitude, p.Longitude, p.Altitude)
		gpx += fmt.Sprintf(`<wpt lat="%.10f" lon="%.10f"><ele>%.4f</ele><time>2026-03-02T07:00:%02dZ</time></wpt>`,
			p.Latitude, p.Longitude, p.Altitude, i)
	}
	for name, text := range map[string]string{"places.csv": csv, "places.gpx": gpx + "</gpx>"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return places
}

func TestWhatConvertersWriteReadsBack(t *testing.T) {
	const (
		babel   = "gpsbabel -i gpx -f places.gpx "
		asTrack = babel + "-x transform,trk=wpt,del "
		fromGPX = "ogr2ogr OUT places.gpx waypoints " // the altitude is a property
		fromCSV = "ogr2ogr OUT places.csv -a_srs EPSG:4326 " +
			"-oo X_POSSIBLE_NAMES=lon -oo Y_POSSIBLE_NAMES=lat -oo Z_POSSIBLE_NAMES=alt "
		// The errors that are allowed on the ground and in height, in metres.
		cm, fiveDecimals, sixDecimals, oneDecimal = 0.01, 0.66, 0.066, 0.0501
		minutes, seconds                          = 1.1, 1.9
	)
	for _, c := range []struct {
		command, extension string
		ground, height     float64
	}{
		{babel + "-o gpx -F OUT", "", cm, cm},
		{asTrack + "-o gpx,gpxver=1.1 -F OUT", "", cm, cm},
		{babel + "-x transform,rte=wpt,del -o gpx -F OUT", "", cm, cm},
		{babel + "-o geojson -F OUT", "", cm, cm},
		{asTrack + "-o geojson -F OUT", "", cm, cm},
		{babel + "-o kml,floating=1 -F OUT", "", sixDecimals, cm},
		{asTrack + "-o kml,floating=1 -F OUT", "", sixDecimals, cm},
		{asTrack + "-o kml,floating=1,track=1 -F OUT", "", sixDecimals, cm},
		{asTrack + "-o kml,floating=1,track=1,points=0,lines=0 -F OUT", "", sixDecimals, cm},
		{babel + "-o unicsv -F OUT", "", sixDecimals, oneDecimal},
		{babel + "-o unicsv,grid=0 -F OUT", "", fiveDecimals, oneDecimal},
		{babel + "-o unicsv,grid=1 -F OUT", "", minutes, oneDecimal},
		{babel + "-o unicsv,grid=2 -F OUT", "", seconds, oneDecimal},
		{fromGPX + "-f GeoJSON", "", cm, cm},
		{fromGPX + "-f KML", "", cm, cm},
		{fromGPX + "-f LIBKML", ".kmz", cm, cm},
		{fromGPX + "-lco GEOMETRY=AS_XYZ", ".csv", cm, cm},
		{fromGPX + "-lco GEOMETRY=AS_WKT", ".csv", cm, cm},
		{fromCSV + "-f GPX -dsco GPX_USE_EXTENSIONS=YES", "", cm, cm},
		{fromCSV + "-f GeoJSON -lco RFC7946=YES", "", cm, cm},
		{fromCSV + "-f GeoJSONSeq -lco RS=YES", "", cm, cm},
		{fromCSV + "-f KML -dsco AltitudeMode=absolute", "", cm, cm},
		{fromCSV + "-f LIBKML", ".kml", cm, cm},
		{fromCSV + "-lco GEOMETRY=AS_XY -lco SEPARATOR=SEMICOLON", ".csv", cm, cm},
		{fromCSV + "-select name -lco GEOMETRY=AS_XYZ -lco SEPARATOR=TAB", ".csv", cm, cm},
		{fromCSV + "-select alt -lco GEOMETRY=AS_YX", ".csv", cm, cm},
		{fromCSV + "-select name -lco GEOMETRY=AS_WKT", ".csv", cm, cm},
	} {
		t.Run(strings.TrimPrefix(strings.TrimPrefix(c.command, babel), fromCSV), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			places := somePlaces(t, dir)
			out := "out" + c.extension
			words := strings.Fields(strings.Replace(c.command, "OUT", out, 1))
			converter := exec.CommandContext(t.Context(), testenv.Program(t, words[0]), words[1:]...)
			converter.Dir = dir
			if output, err := converter.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, output)
			}
			table, err := positions.Load(filepath.Join(dir, out), cork)
			if err != nil {
				t.Fatal(err)
			}
			if len(table.Rows) != len(places) {
				t.Fatalf("%d rows of %d places; %q", len(table.Rows), len(places), table.Notes)
			}
			for i, p := range places {
				want, _ := cork.Origin.Local(p.Latitude, p.Longitude, &p.Altitude)
				got, err := table.Local(table.Rows[i], cork.Origin)
				apart := math.Hypot(got.X-want.X, got.Y-want.Y)
				if err != nil || apart > c.ground || math.Abs(got.Z-want.Z) > c.height {
					t.Fatalf("place %d is at %v, want %v; %v %q", i, got, want, err, table.Notes)
				}
			}
		})
	}
}
