package main

import (
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/testkit/testenv"
)

func execute(t *testing.T, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, errs strings.Builder
	code = run(t.Context(), args, &out, &errs)
	return out.String(), errs.String(), code
}

func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestExitCodesAndMessages(t *testing.T) {
	limits := "pan_deg: [-90, -80]\n      tilt_deg: [0, 0]"
	behind := tempFile(t, "site.yaml", strings.Replace(examples.Paper, "tolerance_deg: 0.25", limits, 1))
	for _, c := range []struct {
		line           string
		code           int
		stdout, stderr string
	}{
		{"plan --pose -20,-10", 0, "pan -20.00°, tilt -10.00°", ""},
		{"plan --method closed-form --site ../../examples/paper-point.yaml", 0, "8.823 dB", ""},
		{"beams --pose -7,-14 --user 30,80,0 --user -9,50,0", 0, "out of view", ""},
		{"sweep --vary antennas --values 64,128", 0, "128,7.655", "2/2"},
		{"sweep --vary power --values 40 --json", 0, `"power_dbm":40,"rotated_pan_deg":31.4`, ""},
		{"init -", 0, "carrier_hz", ""},
		{"init main.go", 1, "", "exists already"},
		{"version --json", 0, `"kernel"`, ""},
		{"plan --site " + behind, 1, "base station is out of", "does not serve"},
		{"plan --site missing.yaml", 1, "", "missing.yaml"},
		{"plan --pose 100,0", 1, "", "pan_deg: 100 is outside -90..90"},
		{"plan --panel wall", 1, "", "the site has roof"},
		{"sweep --vary elements --values 0", 1, "", "elements: 0 is outside"},
		{"status --server " + testenv.FreeAddress(t), 1, "", "controller serve"},
		{"plan --pose 1", 2, "", "give 2 numbers"},
		{"plan --pose nan,0", 2, "", "not a finite number"},
		{"plan --method guess", 2, "", "algorithm2"},
		{"plan --plot plan.jpg", 2, "", ".png or .svg"},
		{"characterize --receiver 30,80,0 --measure-with true --plot nowhere/fit.png", 2, "", "no folder nowhere"},
		{"plan --pose 0,0 --method exhaustive", 2, "", "give only one of the flags method pose"},
		{"plan stray", 2, "", "--help"},
		{"move", 2, "", "pose"},
		{"beams --site x.yaml --user 1,2,3", 2, "", "needs --pose"},
		{"track", 2, "", "[measure-with srsran] is required"},
		{"track --srsran http://127.0.0.1", 2, "", "such as ws://127.0.0.1:8001"},
		{"track --measure-with true --rnti 4601", 2, "", "--rnti needs --srsran"},
		{"track --measure-with true --rnti 46a1", 2, "", "not an RNTI"},
		{"track --measure-with true --probe-every 0", 2, "", "1 or more"},
		{"track --measure-with true --server " + testenv.FreeAddress(t), 1, "", "controller serve"},
		{"calibrate --measure-with true --simulate 1,2,3", 2, "", "give only one"},
		{"characterize --simulate paper", 2, "", "one --receiver"},
		{"characterize --simulate paper,2 --receiver 1,2,3", 2, "", "as in cosine,1.5"},
		{"characterize --from x.csv --receiver 1,2,3", 2, "", "needs the --site"},
		{"characterize --from x.csv --receiver 1,2,3 --accept", 2, "", "is not stored"},
		{"characterize --from x.csv --receiver 0,50,10 --site " + behind, 1, "", "on the panel itself"},
		{"characterize --from x.csv --receiver 1,2,3 --site " + behind, 1, "", "x.csv"},
		{"fly", 2, "", "unknown command"},
	} {
		stdout, stderr, code := execute(t, strings.Fields(c.line)...)
		if code != c.code || !strings.Contains(stdout, c.stdout) || !strings.Contains(stderr, c.stderr) ||
			c.stdout == "" && stdout != "" {
			t.Errorf("%s: exit code %d, want %d\nstdout: %s\nstderr: %s", c.line, code, c.code, stdout, stderr)
		}
	}
}

func TestJSONHasProtoNamesAndZeros(t *testing.T) {
	stdout, _, _ := execute(t, "plan", "--site", "../../examples/paper-point.yaml", "--pose", "0,0", "--json")
	var plan struct {
		Pose  map[string]float64
		Worst float64  `json:"worst_snr_db"`
		Gain  *float64 `json:"gain_db"`
	}
	err := json.Unmarshal([]byte(stdout), &plan)
	if err != nil || len(plan.Pose) != 2 || plan.Gain == nil || math.Abs(plan.Worst-5.964) > 0.02 {
		t.Errorf("%v: %s", err, stdout)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	help, _, _ := execute(t, "--help")
	_, listed, _ := strings.Cut(help, "Run the controller:")
	listed, _, _ = strings.Cut(listed, "Additional Commands:")
	var commands int
	for line := range strings.Lines(listed) {
		if strings.HasPrefix(line, "  ") {
			commands++
			name := strings.Fields(line)[0]
			if text, _, _ := execute(t, name, "--help"); !strings.Contains(text, "Examples:\n  controller "+name) {
				t.Errorf("%s has no example", name)
			}
		}
	}
	if commands < 11 {
		t.Errorf("found only %d commands", commands)
	}
}

func TestPlotsAreImages(t *testing.T) {
	dir := t.TempDir()
	if _, stderr, code := execute(t, "reproduce", "--out", dir, "--format", "svg"); code != 0 {
		t.Fatal(stderr)
	}
	for pattern, want := range map[string]int{"fig*.svg": 9, "*.csv": 10} {
		if files, _ := filepath.Glob(filepath.Join(dir, pattern)); len(files) != want {
			t.Errorf("%s: %v", pattern, files)
		}
	}
	path := filepath.Join(dir, "plan.png")
	execute(t, "plan", "--plot", path)
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	picture, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	colours := map[[3]uint32]bool{}
	for x := range picture.Bounds().Dx() {
		r, g, b, _ := picture.At(x, picture.Bounds().Dy()/2).RGBA()
		colours[[3]uint32{r, g, b}] = true
	}
	if len(colours) < 50 {
		t.Errorf("a line through both maps has only %d colours", len(colours))
	}
}
