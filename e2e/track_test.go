//go:build unix

package e2e

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/protobuf/encoding/protojson"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// yard is examples/tracking.yaml with a simulated mount, surface and base station, and a controller.
type yard struct {
	mount, surface *simulator
	radio          *process
	daemon         *daemon
	site, scenario string
	station        string // the address of the metrics socket
}

func startYard(t *testing.T, scenario string, oldnew ...string) *yard {
	y := &yard{
		mount:    startSimulator(t, "--speed-up", "10"),
		surface:  startSimulator(t, "--protocol", "opensourceris"),
		scenario: filepath.Join(t.TempDir(), "scenario.yaml"),
		station:  testenv.FreeAddress(t),
	}
	links := []string{"/tmp/heliostat-mount", y.mount.link, "/tmp/heliostat-surface", y.surface.link}
	y.site = writeSite(t, "tracking.yaml", append(links, oldnew...)...)
	if err := os.WriteFile(y.scenario, []byte(scenario), 0o600); err != nil {
		t.Fatal(err)
	}
	y.startRadio(t)
	y.daemon = startDaemon(t, "--site", y.site)
	return y
}

func (y *yard) startRadio(t *testing.T) {
	y.radio = launch(t, exec.Command("simmotor", "radio",
		"--site", y.site, "--scenario", y.scenario, "--listen", y.station))
	y.radio.awaitLog(t, "serving metrics")
}

func (y *yard) command(name string, more ...string) []string {
	return append([]string{name, "--server", y.daemon.address, "--srsran", "ws://" + y.station}, more...)
}

func (y *yard) awaitTurn(t *testing.T) {
	testenv.Eventually(t, "the mount has turned", func() bool {
		p := y.daemon.panel()
		return p.GetMoveCount() > 0 && p.GetMountState() == settled
	})
}

// bestSNR searches every half degree of the mount's range.
func bestSNR(panel *site.Panel, user r3.Vec) float64 {
	best := math.Inf(-1)
	limits := panel.Mount.Limits
	for pan := limits.Pan.Min; pan <= limits.Pan.Max; pan += 0.5 {
		for tilt := limits.Tilt.Min; tilt <= limits.Tilt.Max; tilt += 0.5 {
			scene := oracle.At(&panel.Link, geometry.Pose{Pan: pan, Tilt: tilt})
			best = max(best, scene.SNR(user))
		}
	}
	return best
}

func TestTheMountTurnsAfterAUserWithNoPosition(t *testing.T) {
	t.Parallel()
	user := r3.Vec{X: 6, Y: 15, Z: 1.5}
	y := startYard(t, "{report_period: 20ms, users: [{position: [6, 15, 1.5], reconnects: [{at: 8s}]}]}")
	track := launch(t, exec.Command("controller", y.command("track")...))
	track.awaitLog(t, "locked")
	lookout := y.mount.shaft().pose()
	testenv.Eventually(t, "the mount has settled at a plan", func() bool {
		p := y.daemon.panel()
		plan := p.GetPlan().GetPose()
		away := math.Hypot(p.GetPose().GetPanDeg()-plan.GetPanDeg(), p.GetPose().GetTiltDeg()-plan.GetTiltDeg())
		return plan != nil && p.GetMountState() == settled && (away < 1 || strings.HasPrefix(p.GetDecision(), "stays"))
	})
	seen := len(track.log())
	testenv.Eventually(t, "the user is locked at the new pose", func() bool {
		return strings.Count(track.log()[seen:], "locked") >= 2
	})
	if code := track.signal(syscall.SIGINT); code != 0 || !strings.Contains(track.log(), "RNTI 0x4602") {
		t.Errorf("exit code %d, or the user's new RNTI was not followed", code)
	}

	panel := &must(site.Load(y.site)).Panels[0]
	best := bestSNR(panel, user)
	short := func(pose geometry.Pose) float64 {
		scene := oracle.At(&panel.Link, pose)
		return best - scene.SNR(user)
	}
	pose := y.mount.shaft().pose()
	t.Logf("%+v is %.3f dB short of the best pose; the lookout was %.3f dB short", pose, short(pose), short(lookout))
	if !(short(pose) <= 0.5) || short(lookout) <= 0.5 {
		t.Error("the mount must end within 0.5 dB of the best pose, from a lookout that is not")
	}
}

func (s *simulator) lastPattern() string {
	patterns := regexp.MustCompile(`[0-9A-F]{64}`).FindAll(must(os.ReadFile(s.trace)), -1)
	return string(patterns[len(patterns)-1])
}

// fixedTarget has the mount go straight to a pose that sees the whole yard.
var fixedTarget = []string{"observed: {half_life: 20s}", "rectangle: {center: [12, 8, 1.5], size: [10, 16]}"}

func TestTrackOutlivesItsPeers(t *testing.T) {
	t.Parallel()
	y := startYard(t, "{report_period: 20ms, users: [{position: [10, 12, 1.5]}]}", fixedTarget...)
	track := launch(t, exec.Command("controller", y.command("track")...))
	track.awaitLog(t, "locked")

	y.radio.signal(syscall.SIGKILL)
	track.awaitLog(t, "has ended")
	y.startRadio(t)
	track.awaitLog(t, "(?s)connected again.*locked")

	y.daemon.signal(syscall.SIGTERM)
	track.awaitLog(t, "(?s)connected again.*does not answer")
	startDaemon(t, "--site", y.site, "--listen", y.daemon.address)
	track.awaitLog(t, "(?s)connected again.*does not answer.*searching.*locked.*locked")
	if code := track.signal(syscall.SIGTERM); code != 0 {
		t.Errorf("exit code %d", code)
	}

	user := r3.Vec{X: 10, Y: 12, Z: 1.5}
	pose := y.mount.shaft().pose()
	radio := radiosim.Radio{Link: must(site.Load(y.site)).Panels[0].Link}
	weights := radio.Weights(pose)
	held := must(radio.SNR(pose, weights, nil, must(radiosim.PatternStates(y.surface.lastPattern())), user))
	loss := channel.DB(radio.BestSNR(pose, weights, user) / held)
	t.Logf("the beam that is left on the surface loses %.2f dB", loss)
	if loss > 2 {
		t.Error("an interrupted run must leave the user's beam on the surface")
	}
}

func TestSourcesWithSeveralUsers(t *testing.T) {
	t.Parallel()
	y := startYard(t, `
report_period: 20ms
misalignment: {heading_deg: 2}
users: [{position: [7, 14, 1.5]}, {position: [12, -3, 1.5]}, {position: [5, 3, 1.5]}]`, fixedTarget...)
	y.awaitTurn(t)
	calibrate := y.command("calibrate", "--accept",
		"--receiver", "7,14,1.5", "--receiver", "12,-3,1.5", "--receiver", "5,3,1.5")
	for want, args := range map[string][]string{
		"0x4602 (17922), 0x4603 (17923); choose one with --rnti": y.command("track"),
		"give an --rnti for each":                                calibrate,
		"before the user was found": {
			"track", "--server", y.daemon.address, "--measure-with", "echo unheard", "--until-locked", "--reports", "9",
		},
	} {
		if _, errs, code := controller(t, args...); code == 0 || !strings.Contains(errs, want) {
			t.Errorf("%v: exit code %d, and no %q in\n%s", args, code, want, errs)
		}
	}

	_, errs, code := controller(t, append(calibrate, "--rnti", "0x4601", "--rnti", "17922", "--rnti", "0x4603")...)
	got := y.daemon.panel().GetCalibration()
	t.Logf("calibration: %v", got)
	if code != 0 || math.Abs(got.GetHeadingDeg()-2) > 0.5 {
		t.Fatalf("calibrate: exit code %d\n%s", code, errs)
	}

	// Without --from, a search now and then ends at the user's mirror image, which one bit cannot tell from them.
	out, errs, code := controller(t,
		y.command("track", "--rnti", "0x4601", "--from", "7,14,1.5", "--until-locked", "--duration", "1m", "--json")...)
	lines := strings.Split(strings.TrimSpace(out), "\n")
	var last irsv1.ApplyBeamResponse
	err := protojson.Unmarshal([]byte(lines[len(lines)-1]), &last)
	at := last.GetBeam().GetEstimatedPosition()
	if code != 0 || err != nil || math.Hypot(at.GetX()-7, at.GetY()-14) > 4 {
		t.Errorf("track: exit code %d, the user is at %v, %v\n%s", code, at, err, errs)
	}
}

func TestCalibrateWaitsForThePhone(t *testing.T) {
	t.Parallel()
	y := startYard(t, "{report_period: 10ms, users: [{position: [7, 14, 1.5]}]}", fixedTarget...)
	y.awaitTurn(t)
	keyboard, terminal, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer keyboard.Close()
	defer terminal.Close()
	cmd := exec.Command("controller", y.command("calibrate", "--receiver", "7,14,1.5", "--receiver", "12,-3,1.5")...)
	cmd.Stdin = terminal
	calibrate := launch(t, cmd)
	calibrate.awaitLog(t, `receiver 1, at \(7, 14, 1.5\), then press Enter`)
	must(keyboard.WriteString("\n"))
	calibrate.awaitLog(t, `receiver 2, at \(12, -3, 1.5\), then press Enter`)
	must(keyboard.WriteString("\x04"))
	<-calibrate.exited
	if !strings.Contains(calibrate.log(), "nobody said that the phone is at receiver 2") {
		t.Error("the end of the input must end the run")
	}
}

func TestTrackingDemo(t *testing.T) {
	t.Parallel()
	out, errs, code := controller(t, "demo", "--track")
	figures := regexp.MustCompile(`(?s)gains (\S+) dB.* been (\S+) dB short`).FindStringSubmatch(out)
	if code != 0 || figures == nil {
		t.Fatalf("exit code %d\n%s%s", code, out, errs)
	}
	gain, loss := must(strconv.ParseFloat(figures[1], 64)), must(strconv.ParseFloat(figures[2], 64))
	t.Logf("the turn gains %.1f dB, and the beams lose %.1f dB", gain, loss)
	if gain < 1 || loss > 5 { // a beam that misses the walker loses about 15 dB
		t.Errorf("the walker was not served:\n%s", out)
	}
}
