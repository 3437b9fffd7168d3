package main

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestExitCodes(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(dir, "mount")
	easyComm := func(args ...string) []string { return append(args, "--link", link, "--protocol", "easycomm") }
	for _, test := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"--help"}, 0, ""},
		{[]string{}, exitUsage, "--link is required"},
		{[]string{"--link", link, "--loud"}, exitUsage, "unknown flag"},
		{[]string{"--link", link, "extra"}, exitUsage, "extra"},
		{[]string{"--link", link, "--protocol", "morse"}, exitUsage, `"morse" is not one of`},
		{[]string{"--link", link, "--speed-up", "0"}, exitUsage, "must be above 0"},
		{[]string{"--link", link, "--speed-up", "NaN"}, exitUsage, "must be above 0"},
		{[]string{"--link", link, "--dialect", "marlin"}, exitUsage, `"marlin" is not one of`},
		{[]string{"--link", link, "--plain"}, exitUsage, "--plain needs --protocol easycomm"},
		{easyComm("--dialect", "grblhal"), exitUsage, `"grblhal" is not one of: k3ng`},
		{easyComm("--dialect", "k3ng", "--plain"), exitUsage, "--plain needs --dialect satnogs"},
		{easyComm("--deadband", "1"), exitUsage, "--deadband needs --dialect k3ng"},
		{easyComm("--dialect", "k3ng", "--deadband", "NaN"), exitUsage, "must be from 0"},
		{easyComm("--readout", "odd"), exitUsage, `"odd" is not one of`},
		{[]string{"--link", link, "--protocol", "opensourceris", "--dialect", "k3ng"}, exitUsage, "--dialect needs"},
		{[]string{"--link", link, "--fault", "drop=2"}, exitUsage, "probability"},
		{[]string{"--link", link, "--setting", "99=1"}, exitUsage, "as in 110=3000"},
		{[]string{"--link", link, "--setting", "100=0"}, exitUsage, "cannot be 0"},
		{[]string{"--link", link, "--setting", "22=0", "--setting", "20=1"}, exitUsage, "soft limits need homing"},
		{[]string{"fault", "mute"}, exitUsage, "--link is required"},
		{[]string{"fault", "--link", link}, exitUsage, "name a fault"},
		{[]string{"fault", "--link", link, "mute", "fire"}, exitUsage, `"fire" is not one of`},
		{[]string{"fault", "--link", link, "mute"}, exitFailure, "no simmotor answers"},
		{[]string{"--link", link, "--trace", dir}, exitFailure, "--trace"},
	} {
		var stderr strings.Builder
		code := run(t.Context(), test.args, io.Discard, &stderr)
		if code != test.code || !strings.Contains(stderr.String(), test.says) {
			t.Errorf("%q exited %d with %q, want %d with %q", test.args, code, &stderr, test.code, test.says)
		}
	}
}
