package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/heliostat.git/examples"
)

// siteWithTarget writes the paper's site with an origin and another target, and beside it a file named places.
func siteWithTarget(t *testing.T, target, places string) (sitePath, placesPath string) {
	before, _, _ := strings.Cut(examples.Paper, "rectangle:")
	origin := "origin: {latitude_deg: 51.9, longitude_deg: -8.4, altitude_m: 30}\n"
	sitePath = tempFile(t, "site.yaml", origin+before+target)
	placesPath = filepath.Join(filepath.Dir(sitePath), "places")
	if err := os.WriteFile(placesPath, []byte(places), 0o600); err != nil {
		t.Fatal(err)
	}
	return sitePath, placesPath
}

const yard = `{"type": "Polygon", "coordinates": [[[-8.3997, 51.9006], [-8.3995, 51.9006], [-8.3995, 51.9008],
	[-8.3997, 51.9006]], [[-8.39955, 51.90065], [-8.39952, 51.90065], [-8.39952, 51.9007]]]}`

func TestATargetFromAFilePlansAsTheSameTargetTypedIn(t *testing.T) {
	typed, _ := siteWithTarget(t, `polygon: {height: 1.5, vertices: [{latitude_deg: 51.9006, longitude_deg: -8.3997}, `+
		`{latitude_deg: 51.9006, longitude_deg: -8.3995}, {latitude_deg: 51.9008, longitude_deg: -8.3995}]}`, "")
	want, _, _ := execute(t, "plan", "--site", typed)
	named, file := siteWithTarget(t, "{file: places, height_m: 1.5}", yard+`{"type": "Point", "coordinates": [1, 2]}`)
	other, _ := siteWithTarget(t, "observed: {}", "")
	for _, args := range [][]string{{"--site", named}, {"--site", other, "--target", file, "--height", "1.5"}} {
		got, notes, code := execute(t, append([]string{"plan"}, args...)...)
		told := strings.Contains(notes, "1 hole") && strings.Contains(notes, "1 point beside")
		if code != 0 || got != want || !told {
			t.Errorf("%v: exit code %d\n%s%s\nwant\n%s", args, code, got, notes, want)
		}
	}
}

func TestABadTargetFileIsNamed(t *testing.T) {
	for _, c := range []struct{ target, places, want string }{
		{"file: places", yard + yard, "the second of 2 polygons"},
		{"file: places", "lat,lon\n-8.4,51.9\n", "places:2: latitude -8.4"},
		{"file: absent", "", "target.file: open"},
		{"{file: places, point: [1, 2, 3]}", yard, "either file or point"},
		{"{height_m: 1, point: [1, 2, 3]}", "", "goes with file"},
	} {
		site, _ := siteWithTarget(t, c.target, c.places)
		if _, stderr, code := execute(t, "plan", "--site", site); code != 1 || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: exit code %d, %s", c.target, code, stderr)
		}
	}
}
