//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func TestANewSiteRemembersAStop(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	site, neighbour := filepath.Join(dir, "site.yaml"), filepath.Join(dir, "east: mast.yaml")
	for _, path := range []string{site, neighbour} {
		if _, stderr, code := controller(t, "init", path); code != 0 {
			t.Fatal(stderr)
		}
	}
	d := startDaemon(t, "--site", site)
	must(d.Stop(t.Context(), &irsv1.StopRequest{}))
	d.signal(syscall.SIGTERM)
	if _, err := os.Stat(filepath.Join(dir, "state", "state-roof.json")); err != nil {
		t.Error(err)
	}

	for _, c := range []struct {
		args           []string
		stopped, warns bool
	}{
		{[]string{"--site", site, "--state-dir", t.TempDir()}, false, false},
		{[]string{"--site", site, "--state-dir", ""}, false, true},
		{[]string{"--site", neighbour}, false, false},
		{[]string{"--site", writeSite(t, "paper.yaml")}, false, true},
		{[]string{"--site", site}, true, false},
	} {
		d := startDaemon(t, c.args...)
		stopped := d.panel().GetMode() == irsv1.Mode_MODE_STOPPED
		d.signal(syscall.SIGTERM)
		if warns := strings.Contains(d.log(), "a restart forgets"); stopped != c.stopped || warns != c.warns {
			t.Errorf("%q: stopped %v, warns %v", c.args, stopped, warns)
		}
	}
}
