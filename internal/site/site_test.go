package site_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

const least = `carrier_hz: 2.99792458e9
noise_dbm: -90
base_station: {position: [50, 20, 0], rows: 8, columns: 16, power_dbm: 30}
panels:
  - name: roof
    position: [0, 50, 10]
    rows: 16
    columns: 16
    element_model: paper
    target:
      point: [30, 80, 0]
`

func parse(t *testing.T, text string) *site.Site {
	t.Helper()
	s, err := site.Parse("site.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestDefaults(t *testing.T) {
	p := parse(t, least).Panels[0]
	quarter := geometry.Range{Min: -90, Max: 90}
	axis := site.Axis{PerDegree: 1, Motor: true}
	want := site.Mount{
		Driver: site.Sim, Baud: 115200, Homing: site.HomingAuto, Limits: geometry.Limits{Pan: quarter, Tilt: quarter},
		Tolerance: 0.25, Speed: 10, Pan: axis, Tilt: axis,
	}
	if diff := cmp.Diff(want, p.Mount); diff != "" {
		t.Error(diff)
	}
	panel := p.Link.Panel
	got := fmt.Sprintf("%.2f %.3f %.3f %g %g",
		p.Link.ReferenceGainDB, panel.Grid.RowPitch, panel.ElementWidth, panel.FieldOfView, panel.Mount.Heading)
	if got != "-41.98 0.050 0.025 85 90" || p.Policy != (site.Policy{MinGain: 0.3, MinDwell: time.Minute}) {
		t.Errorf("defaults: %s, %+v", got, p.Policy)
	}
}

func TestHeightOfUsers(t *testing.T) {
	const point = "point: [30, 80, 0]"
	for _, c := range []struct {
		target, key string
		want        float64
	}{
		{"point: [30, 80, 4]", "", 4},
		{"points: [[30, 80, 1], [20, 70, 3]]", "", 2},
		{"observed: {}", "", 1.5},
		{"observed: {}", "user_height_m: 0", 0},
		{point, "user_height_m: -8.5", -8.5},
	} {
		p := parse(t, strings.Replace(least, point, c.target, 1)+c.key).Panels[0]
		if got := p.HeightOfUsers(p.Target); got != c.want {
			t.Errorf("%q with %q: got %g, want %g", c.target, c.key, got, c.want)
		}
	}
}

func TestPanelsCanShareKeys(t *testing.T) {
	s := parse(t, strings.Replace(least, "- name", "- &roof\n    name", 1)+"  - {<<: *roof, name: wall, rows: 4}\n")
	if grid := s.Panels[1].Link.Panel.Grid; grid.Rows != 4 || grid.Columns != 16 {
		t.Errorf("the second panel is %+v", grid)
	}
	if i, err := s.Index("wall"); i != 1 || err != nil {
		t.Errorf("Index = %d, %v", i, err)
	}
	if _, err := s.Index(""); err == nil {
		t.Error("an empty name picked one of two panels")
	}
}

func TestPositionsByLatitudeAndLongitude(t *testing.T) {
	const geodetic = "{latitude_deg: 0.001, longitude_deg: 179.999, altitude_m: 112}"
	s := parse(t, strings.Replace(least, "[0, 50, 10]", geodetic, 1)+
		"origin: {latitude_deg: 0, longitude_deg: -180, altitude_m: 100}\n")
	if got := fmt.Sprintf("%.1f", s.Panels[0].Link.Panel.Mount.Pivot); got != "{-111.3 110.6 12.0}" {
		t.Errorf("the panel is at %s", got)
	}
}

func TestErrorsNameLineKeyAndRule(t *testing.T) {
	const point, model = "point: [30, 80, 0]", "element_model: paper"
	extra := func(line string) string { return model + "\n    " + line }
	for _, c := range []struct{ old, new, want string }{
		{model, extra("mount: {tilt_deg: [0, 120]}"), ":10: panels[0].mount.tilt_deg[1]: 120 is outside -90..90"},
		{model, extra("mount: {pan_deg: [10, -10]}"), ":10: panels[0].mount.pan_deg: 10 is above -10"},
		{model, extra("mount: {driver: grbl}"), ":10: panels[0].mount.port: is required"},
		{model, extra("mount: {driver: gerbil}"), `:10: panels[0].mount.driver: "gerbil" is not one of`},
		{model, extra("mount: {pan_axis: {per_deg: 0}}"), ":10: panels[0].mount.pan_axis.per_deg: 0 is too near 0"},
		{
			model, extra("mount: {tilt_axis: {motor: false}}"),
			"tilt_axis.motor: an axis without a motor cannot cover -90..90",
		},
		{model, extra("mount: {heading: 3}"), "mount.heading: unknown key; did you mean heading_deg?"},
		{model, extra("mount: fast"), ":10: panels[0].mount: must be a mapping"},
		{"name: roof", "name: r\ufffdf", ":5: panels[0].name: its letters are in an unknown code page"},
		{model, extra("colour: red"), ":10: panels[0].colour: unknown key; the keys here are name, position"},
		{model, extra("rows: 3"), ":10: panels[0].rows: is given twice; the first is on line 7"},
		{model, extra("policy: {min_dwell: 60}"), `min_dwell: "60" is not a length of time`},
		{model, extra("steering: angle"), `:10: panels[0].steering: "angle" is not one of ["patterns" "angles"]`},
		{model, extra("phase_bits: 9"), "phase_bits: 9 is outside 0..8"},
		{
			model, extra("states: [{gain_db: 0, phase_deg: 0}, {gain_db: 0, phase_deg: 360}]"),
			"states: must hold at least 2 states that differ",
		},
		{model, extra("mount: {driver: rotctld, port: 4533}"), `mount.port: "4533" is not host:port`},
		{
			model, extra("surface: {driver: opensourceris, port: COM3}"),
			":10: panels[0].surface: an OpenSourceRIS panel has 16 rows, 16 columns and two states",
		},
		{model, extra("mount: {port: COM3}"), "mount.port: needs a driver"},
		{model, "", ":5: panels[0].element_model: is required"},
		{"noise_dbm", "noise_dmb", ":2: noise_dmb: unknown key; did you mean noise_dbm?"},
		{"-90", "-90,5", `:2: noise_dbm: "-90,5" is not a finite number`},
		{"-90", ".nan", `:2: noise_dbm: ".nan" is not a finite number`},
		{"-90", "NaN", `:2: noise_dbm: NaN is not a finite number`},
		{
			"2.99792458e9", "2.4",
			":1: carrier_hz: 2.4 Hz is no radio carrier; the unit is hertz, so for 2.4 GHz write 2.4e9",
		},
		{"2.99792458e9", "2400", "so for 2.4 GHz write 2.4e9"},
		{"rows: 16", "rows: 1.5", ":7: panels[0].rows: 1.5 is not a whole number"},
		{"rows: 16", "rows: 5000", ":8: panels[0].columns: 5000 rows × 16 columns is over the limit of 65536 elements"},
		{"rows: 8", "rows: 300", "over the limit of 4096 antennas"},
		{"[0, 50, 10]", "[0, 50]", ":6: panels[0].position: must be a list of 3 numbers"},
		{"[0, 50, 10]", "[50, 20, 0]", ":6: panels[0].position: the base station stands on the panel itself"},
		{"[0, 50, 10]", "[0, 50", "not valid YAML"},
		{point, "point: [0, 50, 10]", ":11: panels[0].target.point: it lies on the panel itself"},
		{point, "rectangle: {center: [3, 50, 10], size: [9, 9]}", "target.rectangle: it lies on the panel itself"},
		{
			point, "rectangle: {center: [30, 80, 0], size: [-1, 9]}",
			":11: panels[0].target.rectangle.size: [-1, 9] must be finite and not negative",
		},
		{
			point, "polygon: {vertices: [[0, 0], [1, 1], [1, 0], [0, 1]]}",
			":11: panels[0].target.polygon.vertices: the outline crosses itself",
		},
		{point, "points: []", "target.points: there are 0, and the limit is 1 to 100000"},
		{
			point, "points: [" + strings.Repeat("[1,1,1],", site.MaxPoints+1) + "]",
			"target.points: there are 100001, and the limit is 100000",
		},
		{point, point + "\n      points: [[1, 1, 1]]", "target: give exactly one of"},
		{point, point + "\n---\nx: 1", ":12: a second YAML document"},
		{point, "observed: {coverage: 95}", "target.observed.coverage: 95 is outside 0.01..1"},
		{
			point, "point: {latitude_deg: 48, longitude_deg: 11}",
			":11: panels[0].target.point: latitude and longitude need an `origin`",
		},
		{
			point, "point: {latitude_deg: 11, longitude_deg: 48}\norigin: {latitude_deg: 48, longitude_deg: 11}",
			"seem to be swapped",
		},
		{
			"panels:", "origin: {latitude_deg: 139, longitude_deg: 35}\npanels:",
			":4: origin: latitude_deg: 139 is outside -90..90, so latitude and longitude seem to be swapped",
		},
		{least, "# nothing\n", "the file is empty"},
		{least, "[1, 2]", ":1: the file: must be a mapping"},
		{least, "&a {<<: *a}", "merges itself"},
	} {
		_, err := site.Parse("site.yaml", []byte(strings.Replace(least, c.old, c.new, 1)))
		if err == nil || !strings.HasPrefix(err.Error(), "site.yaml:") ||
			!strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%.70q:\n got %v\nwant one line with %s", c.new, err, c.want)
		}
	}
}

func TestBlowUpsAreRefused(t *testing.T) {
	merges := "a0: &a0 {x: 1}\n"
	for i := 1; i < 10; i++ {
		merges += fmt.Sprintf("a%d: &a%d {<<: [%s]}\n", i, i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 9))
	}
	aliases := "points: [&v [1,1,1]," + strings.Repeat("*v,", 90_000) + "]"
	points := strings.NewReplacer("- name", "- &p\n    name", "point: [30, 80, 0]", aliases).Replace(least)
	for i := range 60 {
		points += fmt.Sprintf("  - {<<: *p, name: p%d}\n", i)
	}
	for name, text := range map[string]string{
		"merges": merges + "<<: *a9\n",
		"points": points,
		"values": "[" + strings.Repeat("1,", 2_000_000) + "]",
		"size":   least + strings.Repeat("#", site.MaxFileMiB<<20),
	} {
		path := filepath.Join(t.TempDir(), "site.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := site.Load(path); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s: %.200v", name, err)
		}
	}
}

func TestExamplesLoad(t *testing.T) {
	paths, _ := filepath.Glob("../../examples/*.yaml")
	if len(paths) < 3 {
		t.Fatalf("found only %v", paths)
	}
	for _, path := range paths {
		if _, err := site.Load(path); err != nil {
			t.Error(err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(least))
	f.Add([]byte("panels: [&a {<<: [*a], target: {polygon: {vertices: [[1, ~]]}}}, *a, ~]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := site.Parse("site.yaml", data)
		if err == nil && len(s.Panels) == 0 || err != nil && !strings.HasPrefix(err.Error(), "site.yaml:") {
			t.Errorf("%+v, %v", s, err)
		}
	})
}
