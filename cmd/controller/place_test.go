package main

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"

	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const street = "../../examples/street.yaml"

func readText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// streetWith returns a copy of the example, with pairs of old and new text replaced in both its files.
func streetWith(t *testing.T, pairs ...string) string {
	t.Helper()
	change := strings.NewReplacer(pairs...)
	path := tempFile(t, "street.yaml", change.Replace(readText(t, street)))
	buildings := change.Replace(readText(t, "../../examples/street.geojson"))
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "street.geojson"), []byte(buildings), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func runPlace(t *testing.T, site string, flags ...string) (report placeReport) {
	t.Helper()
	out, errs, _ := execute(t, append([]string{"place", "--json", "--candidates=30", "--site", site}, flags...)...)
	if err := json.Unmarshal([]byte(out), &report); err != nil {
		t.Fatalf("%v: %v\n%s", flags, err, errs)
	}
	return report
}

func TestPastedPlaceGivesTheSamePlan(t *testing.T) {
	for _, flags := range []string{
		"--on wall",
		"--on roof",
		"--height 2 --target " + tempFile(t, "users.csv", "x,y\n0,30\n4,50\n"),
		"--rectangle 10,30,1.5,30,30",
		"--point 0,60,1.5 --point -28,27,1.5 --point 3,30,2",
		"--wgs84 --vertex 51.9003,-8.40005 --vertex 51.9003,-8.39995 --vertex 51.9006,-8.4 --height 1.5",
	} {
		site := streetWith(t, "pan_deg: [-90, 90]", "pan_deg: [-100, 130]")
		report := runPlace(t, site, strings.Fields(flags+" --top 1")...)
		firstKey, _, _ := strings.Cut(report.SiteLines, ":")
		head, _, _ := strings.Cut(readText(t, site), firstKey+":")
		if err := os.WriteFile(site, []byte(head+report.SiteLines), 0o600); err != nil {
			t.Fatal(err)
		}
		out, errs, _ := execute(t, "plan", "--json", "--site", site)
		var plan irsv1.Plan
		if err := protojson.Unmarshal([]byte(out), &plan); err != nil {
			t.Fatal(flags, err, errs)
		}
		want := report.Places[0]
		if plan.GetWorstSnrDb() != want.Worst || plan.GetHiddenFraction() != want.Hidden ||
			plan.GetPose().GetPanDeg() != want.Pan || plan.GetPose().GetTiltDeg() != want.Tilt {
			t.Errorf("%s: place gave %+v, and plan %s", flags, want, out)
		}
	}
}

func TestPlaceRefusals(t *testing.T) {
	for _, c := range []struct {
		line, stderr string
		code         int
	}{
		{"place", "no buildings", 1},
		{"place --geojson out.geojson", "need an `origin`", 1},
		{"plan --geojson out.geojson", "need an `origin`", 1},
		{"place --top 0", "--top: 0 is outside", 2},
		{"place --spacing nan", "not a finite number", 2},
		{"place --min-height 60", "above --max-height", 2},
		{"place --height 2 --site " + street, "goes with --vertex", 2},
		{"place --vertex 0,0 --site " + street, "the limit is 3", 1},
		{"place --min-height 40 --site " + street, "has room", 1},
	} {
		if _, errs, code := execute(t, strings.Fields(c.line)...); code != c.code || !strings.Contains(errs, c.stderr) {
			t.Errorf("%s: exit code %d, %s", c.line, code, errs)
		}
	}
}

func TestAnExportReplacesOnlyAnExport(t *testing.T) {
	site := streetWith(t)
	buildings := filepath.Join(filepath.Dir(site), "street.geojson")
	before := readText(t, buildings)
	_, errs, code := execute(t, "plan", "--site", site, "--geojson", buildings)
	if code != 1 || !strings.Contains(errs, "another name") || readText(t, buildings) != before {
		t.Errorf("exit code %d: %s", code, errs)
	}
	path := tempFile(t, "places.geojson", "")
	runPlace(t, site, "--geojson", path)
	runPlace(t, site, "--geojson", path, "--top=1")
	if text := readText(t, path); strings.Count(text, `"rank"`) != 1 {
		t.Errorf("the file was not replaced: %s", text)
	}
}

func TestNamesOfBuildingsStayText(t *testing.T) {
	site := streetWith(t, `"name": "`, `"name": "<b>&\"\u001b[2J\n\t\uffff`)
	plot := filepath.Join(t.TempDir(), "places.svg")
	out, errs, code := execute(t, "place", "--site", site, "--candidates=10", "--top=1", "--plot", plot)
	if code != 0 || strings.ContainsAny(out, "\x1b\t") || !strings.Contains(strings.Split(out, "\n")[1], `<b>&"`) {
		t.Errorf("exit code %d: %q %s", code, out, errs)
	}
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal([]byte(readText(t, plot)), &svg); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`<b>&"`, "buildings", "base station's shadow", "hidden from the panel"} {
		if !strings.Contains(strings.Join(svg.Texts, "\n"), want) {
			t.Errorf("%q is not among the plot's texts %q", want, svg.Texts)
		}
	}
}

// readWithGDAL returns the result of a query on an export, in metres from the example's origin.
func readWithGDAL(t *testing.T, path, query string) (rows [][]float64) {
	t.Helper()
	const site = "+proj=tmerc +lat_0=51.9 +lon_0=-8.4 +ellps=WGS84"
	out, err := exec.CommandContext(t.Context(), testenv.Program(t, "ogr2ogr"), "-f", "CSV", "/vsistdout/", path,
		"-t_srs", site, "-lco", "GEOMETRY=AS_XY", "-dialect", "sqlite", "-sql", query).Output()
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(strings.NewReader(string(out)))
	reader.FieldsPerRecord = -1 // GDAL may end the header with a comma
	records, err := reader.ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%v: %.200s", err, out)
	}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, field := range record {
			if row[i], err = strconv.ParseFloat(field, 64); err != nil {
				t.Fatal(err)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func TestGDALReadsThePlaces(t *testing.T) {
	path := filepath.Join(t.TempDir(), "places.geojson")
	places := runPlace(t, street, "--geojson", path).Places
	rows := readWithGDAL(t, path, "SELECT geometry, ST_Z(geometry), worst_snr_db FROM places")
	if len(rows) != len(places) {
		t.Fatalf("%d rows for %d places", len(rows), len(places))
	}
	for i, p := range places {
		for j, want := range []float64{p.X, p.Y, p.Z + 30, p.Worst} {
			if math.Abs(rows[i][j]-want) > 0.01 {
				t.Errorf("%+v was read as %v", p, rows[i])
			}
		}
	}
}

func TestGDALReadsTheCoverage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "coverage.geojson")
	if _, errs, code := execute(t, "plan", "--site", street, "--pose=-40,-5", "--geojson", path); code != 0 {
		t.Fatal(errs)
	}
	const query = "SELECT ST_Centroid(geometry), snr_db FROM coverage " +
		"WHERE shadow AND NOT hidden AND snr_db AND ST_IsValid(geometry) AND ST_IsPolygonCCW(geometry)"
	rows := readWithGDAL(t, path, query)
	cell := rows[len(rows)/2]
	user := fmt.Sprintf("--user=%g,%g,1.5", cell[0], cell[1])
	out, errs, _ := execute(t, "beams", "--json", "--site", street, "--pose=-40,-5", user)
	var reply irsv1.ComputeBeamsResponse
	if err := protojson.Unmarshal([]byte(out), &reply); err != nil {
		t.Fatal(err, errs)
	}
	if got := reply.GetBeams()[0].GetSnrDb(); math.Abs(got-cell[2]) > 0.05 {
		t.Errorf("the cell %v has a beam of %.3f dB", cell, got)
	}
}
