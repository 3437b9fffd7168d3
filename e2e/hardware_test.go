//go:build unix

package e2e

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func TestHamlibsRotctldReachesThePlan(t *testing.T) {
	t.Parallel()
	address := testenv.FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	path := writeSite(t, "paper.yaml", "driver: sim", "driver: rotctld\n      port: "+address)
	d := startDaemon(t, "--site", path) // before there is anything to drive
	d.awaitLog(t, "start rotctld")
	launch(t, exec.Command(testenv.Program(t, "rotctld"), "-m", "1", "-T", host, "-t", port, "-C", "min_el=-45"))
	plan := d.await(settled).GetPlan().GetPose()

	conn := must(net.Dial("tcp", address))
	defer conn.Close()
	must(io.WriteString(conn, "p\n"))
	var azimuth, elevation float64
	must(fmt.Fscan(bufio.NewReader(conn), &azimuth, &elevation))
	if math.Hypot(azimuth-plan.GetPanDeg(), elevation-plan.GetTiltDeg()) > 0.01 || azimuth < 30 {
		t.Errorf("the dummy is at %v, %v for the plan %v", azimuth, elevation, plan)
	}
	_, errs, code := controller(t, "serve", "--listen", "127.0.0.1:0", "--site", path)
	if code != 1 || !strings.Contains(errs, "another controller") {
		t.Errorf("a second controller: exit code %d\n%s", code, errs)
	}
}

func (s *simulator) inject(t testing.TB, specs ...string) {
	t.Helper()
	args := append([]string{"fault", "--link", s.link}, specs...)
	if out, err := exec.Command("simmotor", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestUnpluggingNeedsNoRestart(t *testing.T) {
	t.Parallel()
	motor := startSimulator(t, "--speed-up", "20")
	d := startDaemon(t, "--site", motor.site(t), "--log-wire")
	before := d.await(settled)
	d.awaitLog(t, `sent="\$J=G90 G21 G53 X-68`)

	motor.inject(t, "unplug")
	d.await(irsv1.MountState_MOUNT_STATE_OFFLINE)
	reply := must(d.ComputeBeams(t.Context(), oneUser))
	if reply.GetPoseEpoch() != before.GetPoseEpoch() ||
		reply.GetMountState() != irsv1.MountState_MOUNT_STATE_OFFLINE {
		t.Errorf("unplugged, beams are for epoch %d, %v", reply.GetPoseEpoch(), reply.GetMountState())
	}
	motor.inject(t, "reboot", "clear")
	after := d.await(settled)
	if after.GetMoveCount() != 2 || math.Abs(motor.shaft().pose().Pan-before.GetPose().GetPanDeg()) > 0.05 {
		t.Errorf("plugged in again: %v, with the shaft at %v", after, motor.shaft())
	}
}

func TestASecondControllerIsRefused(t *testing.T) {
	t.Parallel()
	path := startSimulator(t, "--speed-up", "20").site(t)
	state := t.TempDir()
	d := startDaemon(t, "--site", path, "--state-dir", state)
	d.await(settled)
	for _, args := range [][]string{{"--site", path}, {"--state-dir", state}} {
		_, errs, code := controller(t, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
		if code != 1 || !strings.Contains(errs, "another controller") {
			t.Errorf("%v: exit code %d\n%s", args, code, errs)
		}
	}
	must(d.Move(t.Context(), &irsv1.MoveRequest{Pose: &irsv1.Pose{}}))
}

func TestCheckWarnsAndMovesNothing(t *testing.T) {
	t.Parallel()
	motor := startSimulator(t, "--setting", "1=25", "--setting", "100=2")
	out, _, code := controller(t, "check", "--site", motor.site(t, "tilt_axis: {zero: -100}", "tilt_axis: {zero: -50}"))
	findings := []string{
		"GRBL answers", "$1=255", "homes Z first", "finer than one step of pan", "tilt_deg -90..90 needs -140..40",
	}
	for _, want := range findings {
		if code != 0 || !strings.Contains(out, want) {
			t.Errorf("exit code %d, and no %q in\n%s", code, want, out)
		}
	}
	if samples := motor.samples(); len(samples) != 1 {
		t.Errorf("the shaft moved: %v", samples)
	}
	motor.inject(t, "silence")
	out, _, code = controller(t, "check", "--site", motor.site(t), "--timeout", "300ms")
	if code != 1 || !strings.Contains(out, "no answer") {
		t.Errorf("exit code %d\n%s", code, out)
	}
}

func TestTheSurfaceFollowsTheBeamAndTheMount(t *testing.T) {
	t.Parallel()
	panel := startSimulator(t, "--protocol", "opensourceris")
	path := writeSite(t, "opensourceris.yaml", "/tmp/heliostat-surface", panel.link,
		"homing: none", "homing: none, speed_deg_s: 100")
	d := startDaemon(t, "--site", path)
	testenv.Eventually(t, "all is well", func() bool { return d.await(settled).GetProblem() == "" })
	user := &irsv1.User{Position: &irsv1.Position{X: 4, Y: 3, Z: 1}}
	holdsTheUsersBeam := func() bool {
		request := &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{user}}
		states := must(d.ComputeBeams(t.Context(), request)).GetBeams()[0].GetStates()
		var digits strings.Builder
		for row := 15; row >= 0; row-- {
			var bits int
			for _, state := range states[16*row:][:16] {
				bits = bits<<1 | int(state)
			}
			fmt.Fprintf(&digits, "%04X", bits)
		}
		return strings.HasSuffix(string(must(os.ReadFile(panel.trace))), digits.String()+"\"}\n")
	}
	must(d.ApplyBeam(t.Context(), &irsv1.ApplyBeamRequest{User: user}))
	if !holdsTheUsersBeam() {
		t.Fatal("ApplyBeam returned before the pattern was latched")
	}
	must(d.Move(t.Context(), &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: 20}}))
	testenv.Eventually(t, "the beam is set for the new pose", holdsTheUsersBeam)
}

// blackHole forwards one connection until it is told to swallow everything.
func blackHole(t *testing.T, to string) (address string, swallow *atomic.Bool) {
	listener := testenv.Listen(t)
	swallow = new(atomic.Bool)
	forward := func(dst, src net.Conn) {
		defer src.Close()
		buffer := make([]byte, 4096)
		for n, err := src.Read(buffer); err == nil; n, err = src.Read(buffer) {
			if !swallow.Load() {
				_, _ = dst.Write(buffer[:n]) // the other direction notices a failure
			}
		}
	}
	go func() {
		if client, err := listener.Accept(); err == nil {
			server := must(net.Dial("tcp", to))
			go forward(client, server)
			forward(server, client)
		}
	}()
	return listener.Addr().String(), swallow
}

func TestAMoveWhoseClientVanishesHalts(t *testing.T) {
	if testing.Short() {
		t.Skip("the keepalive takes 8 s")
	}
	t.Parallel()
	d := startDaemon(t, "--site", quickSite(t, "speed_deg_s: 100", "speed_deg_s: 0.5"))
	d.await(moving)
	address, swallow := blackHole(t, d.address)
	client := irsv1.NewRotationServiceClient(dial(t, address))
	move := &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: -90}}
	go func() { _, _ = client.Move(t.Context(), move) }() // it never returns
	testenv.Eventually(t, "the move is under way", func() bool { return d.panel().GetPose().GetPanDeg() < -0.1 })
	swallow.Store(true)
	start := time.Now()
	if pan := d.await(settled).GetPose().GetPanDeg(); pan < -45 {
		t.Errorf("the mount went on to %v", pan)
	}
	t.Logf("at rest %v after the client vanished", time.Since(start).Round(100*time.Millisecond))
}
