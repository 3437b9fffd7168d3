package site_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
)

func TestTheKeysForBuildings(t *testing.T) {
	const (
		origin     = "origin: {latitude_deg: 0, longitude_deg: 0}\n"
		shadowOnly = "    shadow_only: true\n"
		footprint  = `{"type": "Polygon", "coordinates": [[[0, 0], [0.0001, 0], [0, 0.0001], [0, 0]]]}`
	)
	dir := t.TempDir()
	load := func(more string) (*site.Site, error) {
		for name, text := range map[string]string{"site.yaml": examples.Paper + more, "town.geojson": footprint} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		return site.Load(filepath.Join(dir, "site.yaml"))
	}
	for keys, top := range map[string]float64{
		"{file: town.geojson}": 10,
		"{file: '" + filepath.Join(dir, "town.geojson") + "', default_height_m: 7}": 7,
	} {
		s, err := load(shadowOnly + "buildings: " + keys + "\n" + origin)
		if err != nil {
			t.Fatal(err)
		}
		if p := s.Panels[0]; !p.ShadowOnly || p.Link.Town.Buildings()[0].Top != top {
			t.Errorf("%s: shadow_only is %v, with %+v", keys, p.ShadowOnly, p.Link.Town.Buildings())
		}
	}
	for more, want := range map[string]string{
		"buildings: {file: town.geojson}":          "buildings: footprints are in longitude and latitude",
		origin + "buildings: {}":                   "buildings.file: is required",
		origin + "buildings: {file: ''}":           "buildings.file: is empty",
		origin + "buildings: {file: ~/town.json}":  "only a shell expands",
		origin + "buildings: {file: none.geojson}": filepath.Join(dir, "none.geojson"),
		shadowOnly: "panels[0].shadow_only: without `buildings`",
		origin + "buildings: {file: town.geojson, default_height_m: 0}": "default_height_m: 0 is outside",
	} {
		if _, err := load(more); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", more, err, want)
		}
	}
}

func TestATargetsFileIsNamedAsTheBuildingsIs(t *testing.T) {
	text := regexp.MustCompile(`rectangle: .*`).ReplaceAllString(examples.Paper, "file: ~/yard.kml")
	if _, err := site.Parse("site.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), "only a shell") {
		t.Error(err)
	}
}
