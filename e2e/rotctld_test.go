//go:build unix

package e2e

import (
	"context"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/gs232bsim"
	"example.com/heliostat.git/internal/motorsim/ptyport"
	"example.com/heliostat.git/internal/motorsim/rotator"
	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// startGS232B puts Hamlib's rotctld in front of a simulated rotator that stands
// at azimuth 380 and reports 20. It returns a site whose pan of 0 is azimuth 340.
func startGS232B(t *testing.T, delay time.Duration, panLimits string) (device *motorsim.Device, site string) {
	program := testenv.Program(t, "rotctld")
	link := filepath.Join(t.TempDir(), "port")
	config := gs232bsim.Config{Shaft: [2]float64{380, 20}, Readout: rotator.ReadsWrapped}
	device = motorsim.Start(gs232bsim.New(config), motorsim.Options{})
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := ptyport.Serve(t.Context(), link, device.Connect); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		serving.Wait()
		device.Close()
	})
	testenv.Eventually(t, "the port is there", func() bool { return errOf(os.Stat(link)) == nil })

	address := testenv.FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	setting := fmt.Sprint("post_write_delay=", delay.Milliseconds())
	launch(t, exec.Command(program, "-m", "603", "-r", link, "-T", host, "-t", port, "-C", setting))
	testenv.Eventually(t, "rotctld listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	mount := []string{
		"driver: rotctld", "port: " + address,
		"pan_deg: " + panLimits, "pan_axis: {zero: 340}",
		"tilt_deg: [-45, 45]", "tilt_axis: {zero: 45}",
	}
	return device, writeSite(t, "paper.yaml", "driver: sim", strings.Join(mount, "\n      "))
}

func TestASlowRotctldWithWrappedReadingsMovesAndStops(t *testing.T) {
	if testing.Short() {
		t.Skip("every command takes seconds")
	}
	t.Parallel()
	const delay = 1500 * time.Millisecond
	rotator, path := startGS232B(t, delay, "[-100, 60]")
	d := startDaemon(t, "--site", path)
	wantShaftAt := func(pose *irsv1.Pose) {
		t.Helper()
		azimuth, elevation := rotator.Shaft()
		if math.Hypot(azimuth-340-pose.GetPanDeg(), elevation-45-pose.GetTiltDeg()) > 1 {
			t.Errorf("the shaft is at %v, %v for the pose %v", azimuth, elevation, pose)
		}
	}
	testenv.Eventually(t, "it has made a move", func() bool { return d.await(settled).GetMoveCount() > 0 })
	wantShaftAt(d.panel().GetPlan().GetPose())

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() { _, _ = d.Move(ctx, &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: -100}}) }() // Stop cuts it short
	testenv.Eventually(t, "it has crossed north", func() bool { return d.panel().GetPose().GetPanDeg() < 15 })
	from, _ := rotator.Shaft()
	start := time.Now()
	must(d.Stop(t.Context(), &irsv1.StopRequest{}))
	to, _ := rotator.Shaft()
	t.Logf("it ran on for %.1f°, and Stop returned after %v", from-to, time.Since(start).Round(100*time.Millisecond))
	if rotator.Moving() || to < 260 {
		t.Errorf("after Stop at azimuth %v, the shaft is at %v", from, to)
	}
	wantShaftAt(d.await(settled).GetPose())
}

func TestCheckSaysWhatIsAmissWithARotctld(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		delay     time.Duration
		panLimits string
		code      int
		want      string
	}{
		{0, "[-100, 60]", 0, "azimuth of 20 is read as 380"},
		{0, "[-340, 60]", 0, "ambiguous"},
		{0, "[-350, 0]", 0, "travel, 0..450, does not cover"},
		{300 * time.Millisecond, "[-100, 60]", 0, "after Stop"},
		{5 * time.Second, "[-100, 60]", 1, "too slow to watch"},
	} {
		_, path := startGS232B(t, c.delay, c.panLimits)
		if out, _, code := controller(t, "check", "--site", path); code != c.code || !strings.Contains(out, c.want) {
			t.Errorf("exit code %d, want %d and %q in\n%s", code, c.code, c.want, out)
		}
	}
}
