package main

import (
	"strings"
	"testing"
)

func TestUsersAtAStatedHeight(t *testing.T) {
	site, walk := siteWithTarget(t, "point: [30, 80, 0]", "X,Y,Z\n-8.3996,51.9007,55\n,,3\n")
	beams := []string{"beams", "--site", site, "--pose", "-7,-14"}
	want, _, _ := execute(t, append(beams, "--wgs84", "--user", "51.9007,-8.3996,31.5005")...)
	got, notes, code := execute(t, append(beams, "--users", walk, "--height", "1.5")...)
	if code != 0 || got != want || !strings.Contains(notes, "left out 1 row without a fix") {
		t.Errorf("exit code %d\n%s%s\nwant\n%s", code, got, notes, want)
	}
}
