//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// ringAt returns the GeoJSON ring of a box, given in metres from an origin at latitude and longitude 0.
func ringAt(west, south, east, north float64) string {
	const across, up = 111_319.5, 110_574.3 // metres a degree
	return fmt.Sprintf("[[%g, %g], [%g, %[2]g], [%[3]g, %g], [%[1]g, %[4]g], [%[1]g, %[2]g]]",
		west/across, south/up, east/across, north/up)
}

func footprint(properties string, rings ...string) string {
	return fmt.Sprintf(`{"type": "Feature", "properties": {%s}, "geometry": {"type": "Polygon", "coordinates": [%s]}}`,
		properties, strings.Join(rings, ", "))
}

// builtUpSite is the paper's, with a court between the base station and the target, and the panel on a wall.
func builtUpSite(t *testing.T, more ...string) string {
	keys := "origin: {latitude_deg: 0, longitude_deg: 0}\nbuildings: {file: town.geojson}\npanels:"
	path := quickSite(t, "panels:", keys)
	features := slices.Concat(more, []string{
		footprint(`"height": "25 m"`, ringAt(25, 45, 55, 62), ringAt(35, 50, 45, 57)),
		footprint(`"building:levels": 5`, ringAt(-12, 40, 0, 60)),
		footprint("", ringAt(14, 74, 20, 82)),
	})
	file := filepath.Join(filepath.Dir(path), "town.geojson")
	if err := os.WriteFile(file, []byte(strings.Join(features, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantPrinted(t *testing.T, command string, want ...string) {
	t.Helper()
	out, errs, _ := controller(t, strings.Fields(command)...)
	for _, words := range want {
		if !strings.Contains(strings.Join(strings.Fields(out), " "), words) {
			t.Errorf("%s printed\n%s%s\nwithout %q", command, out, errs, words)
		}
	}
}

func TestCheckAmongBuildings(t *testing.T) {
	t.Parallel()
	check := func(more ...string) string { return "check --site " + builtUpSite(t, more...) }
	wantPrinted(t, check(), "3 buildings were read", "1 height was guessed", "1 taken from levels",
		"ok the base station sees the panel")
	wantPrinted(t, check()+" --json", `{"site":[{"level":"ok","text":"3 buildings`)
	wantPrinted(t, check(footprint(`"height": "tall"`, ringAt(20, 25, 30, 42))),
		"2 heights were guessed", `line 1: height is "tall"`, "warning the base station cannot see the panel")
	wantPrinted(t, check(footprint("", ringAt(40, 10, 60, 30)), footprint(`"height": 30`, ringAt(-9, 40, 9, 60))),
		"the base station, at (50, 20, 0), is deep inside", "the panel, at (0, 50, 10), is deep inside")
}

func TestCommandsAmongBuildings(t *testing.T) {
	t.Parallel()
	path := builtUpSite(t)
	wantPrinted(t, "plan --site "+path, "% of the target, by buildings")
	wantPrinted(t, "beams --pose 0,0 --user 30,80,0 --site "+path, "obstruction direct SNR")
	d := startDaemon(t, "--site", path)
	d.await(settled)
	wantPrinted(t, "status --server "+d.address, "% of the target, by buildings")
	wantPrinted(t, "beams --user 30,80,0 --server "+d.address, "obstruction direct SNR")
	wantPrinted(t, "beams --best --user 60,20,0 --server "+d.address, "SNR direct roof 1 direct 81.072 dB")
}

func TestThePageDrawsBuildingsAndKeepsTheirNamesText(t *testing.T) {
	t.Parallel()
	const name = `</title><img src=x onerror="document.title=1">`
	bridge := footprint(fmt.Sprintf(`"name": %q, "min_height": 6, "height": 9`, name), ringAt(55, 52, 70, 56))
	b := startBrowser(t)
	d := startDaemon(t, "--site", builtUpSite(t, bridge), "--http", "127.0.0.1:0")
	d.await(settled)
	b.do(chromedp.EmulateViewport(1440, 790), chromedp.Navigate(pageOf(d)))
	b.awaitText("snr", "buildings hide")
	b.await(mapsAreDrawn + ` && document.querySelectorAll(".building").length === 4`)
	b.await(`document.querySelectorAll(".station-shadow, .panel-shadow").length === 2`)
	b.await(fmt.Sprintf(`document.querySelector(".building.raised").textContent === %q`, name+", from 6 to 9 m"))
	b.await(`document.title === "Heliostat" && document.images.length === 1`)
	b.screenshot("buildings")
}
