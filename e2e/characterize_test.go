//go:build unix

package e2e

import (
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"google.golang.org/protobuf/encoding/protojson"

	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// unlikeTheSiteFile has an exponent of 2 and states 7 dB apart, where the site file has 1 and 3.3 dB.
// Timing decides which of the scatter a probe gets, so there is too little of it to spoil a fit.
const unlikeTheSiteFile = `
report_period: 20ms
noise_dbm: -110
noise_db: 0.4
cosine_exponent: 2
states: [{gain_db: -8.8, phase_deg: -170}, {gain_db: -1.8, phase_deg: 9}]
users: [{position: [10, 12, 1.5]}]
`

// startUnknownPanel returns a yard whose mount has settled, and its state directory.
func startUnknownPanel(t *testing.T) (y *yard, stateDir string) {
	stateDir = t.TempDir()
	stored := []string{"user_height_m:", "state_dir: " + stateDir + "\nuser_height_m:"}
	y = startYard(t, unlikeTheSiteFile, append(stored, fixedTarget...)...)
	y.awaitTurn(t)
	return y, stateDir
}

func (y *yard) characterize(more ...string) []string {
	return y.command("characterize", append([]string{"--receiver", "10,12,1.5"}, more...)...)
}

func TestCharacterizingWithABaseStation(t *testing.T) {
	t.Parallel()
	y, _ := startUnknownPanel(t)
	stdout, stderr, code := controller(t, y.characterize("--yes", "--accept", "--json")...)
	var fit irsv1.CharacterizationResult
	if err := protojson.Unmarshal([]byte(stdout), &fit); err != nil || code != 0 || len(fit.GetStates()) != 2 {
		t.Fatalf("exit code %d, %v\n%s%s", code, err, stdout, stderr)
	}
	apart := fit.GetStates()[1].GetGainDb() - fit.GetStates()[0].GetGainDb()
	t.Logf("exponent %.2f, states %.2f dB apart", fit.GetCosineExponent(), apart)
	if fit.GetElementModel() != "cosine" || math.Abs(fit.GetCosineExponent()-2) > 0.4 || math.Abs(apart-7) > 1.5 {
		t.Errorf("the truth is an exponent of 2, and states 7 dB apart: %s", stdout)
	}

	y.daemon.signal(syscall.SIGTERM)
	y.daemon = startDaemon(t, "--site", y.site)
	status, _, _ := controller(t, "status", "--server", y.daemon.address)
	if !strings.Contains(status, "cosine with exponent") {
		t.Errorf("after a restart:\n%s", status)
	}
	_, stderr, code = controller(t, "characterize", "--clear", "--server", y.daemon.address)
	if code != 0 || y.daemon.panel().GetCharacterization() != nil {
		t.Errorf("clearing: exit code %d\n%s", code, stderr)
	}
}

func TestCharacterizingAsksFirst(t *testing.T) {
	t.Parallel()
	y, _ := startUnknownPanel(t)
	seen, start := len(y.mount.samples()), y.mount.shaft().pose()
	_, stderr, code := controller(t, y.characterize("--accept")...)
	if code != 1 || !strings.Contains(stderr, "will visit") || !strings.Contains(stderr, "give --yes") {
		t.Errorf("with no terminal: exit code %d\n%s", code, stderr)
	}

	keyboard, terminal, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer keyboard.Close()
	defer terminal.Close()
	cmd := exec.Command("controller", y.characterize()...)
	cmd.Stdin = terminal
	run := launch(t, cmd)
	run.awaitLog(t, `\[y/N\]`)
	must(keyboard.WriteString("n\n"))
	<-run.exited
	if code := cmd.ProcessState.ExitCode(); code != 1 || !strings.Contains(run.log(), "did not agree") {
		t.Errorf("after a no: exit code %d", code)
	}
	for _, s := range y.mount.samples()[seen:] {
		if s.pose() != start {
			t.Fatalf("the mount has turned from %v to %v", start, s.pose())
		}
	}
}

func readFiles(dir string) map[string]string {
	files := map[string]string{}
	for _, path := range must(filepath.Glob(dir + "/*.json")) {
		files[filepath.Base(path)] = string(must(os.ReadFile(path)))
	}
	return files
}

func TestAnAbandonedCharacterizationChangesNothing(t *testing.T) {
	t.Parallel()
	y, stateDir := startUnknownPanel(t)
	start := geometry.Pose{Pan: -10, Tilt: -15}
	if _, stderr, code := controller(t, "move", "--server", y.daemon.address, "--pose", "-10,-15"); code != 0 {
		t.Fatal(stderr)
	}
	before := readFiles(stateDir)
	if len(before) == 0 {
		t.Fatal("manual mode was not stored")
	}
	for signal, wantCode := range map[syscall.Signal]int{syscall.SIGINT: 1, syscall.SIGKILL: -1} {
		run := launch(t, exec.Command("controller", y.characterize("--yes", "--accept")...))
		testenv.Eventually(t, "the mount is on its way", func() bool {
			return y.mount.shaft().pose().Distance(start) > 25 && y.daemon.panel().GetMountState() == moving
		})
		if code := run.signal(signal); code != wantCode {
			t.Errorf("%v: exit code %d", signal, code)
		}
		testenv.Eventually(t, "the mount is back, and at rest", func() bool {
			return y.mount.shaft().pose().Distance(start) < 0.02 && y.daemon.panel().GetMountState() == settled
		})
		panel, after := y.daemon.panel(), readFiles(stateDir)
		if panel.GetMode() != irsv1.Mode_MODE_MANUAL || panel.GetCharacterization() != nil {
			t.Errorf("%v: %v", signal, panel)
		}
		if !maps.Equal(before, after) {
			t.Errorf("%v: the stored state was %v, and is %v", signal, before, after)
		}
	}
}
