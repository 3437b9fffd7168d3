//go:build unix

package e2e

import (
	"maps"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// midRun is a controller in manual mode, whose mount is turning for a characterization.
type midRun struct {
	*daemon
	motor  *simulator
	args   []string
	client *grpc.ClientConn // the run's own
	ended  chan error
}

var manualPose = geometry.Pose{Pan: 10, Tilt: -5}

func storedFiles(dir string) map[string]string {
	files := map[string]string{}
	for _, path := range must(filepath.Glob(filepath.Join(dir, "*.json*"))) {
		files[filepath.Base(path)] = string(must(os.ReadFile(path)))
	}
	return files
}

// interruptRun calls interrupt in mid-run, and returns the stored files before and after.
func interruptRun(t *testing.T, interrupt func(*midRun)) (before, after map[string]string) {
	t.Parallel()
	dir := t.TempDir()
	r := &midRun{motor: startSimulator(t, "--speed-up", "10"), ended: make(chan error, 1)}
	r.args = []string{"--site", r.motor.site(t), "--state-dir", dir}
	r.daemon = startDaemon(t, r.args...)
	r.await(settled)
	must(r.Move(t.Context(), &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: manualPose.Pan, TiltDeg: manualPose.Tilt}}))
	before = storedFiles(dir)
	r.client = dial(t, r.address)
	go func() { r.ended <- r.followRoute() }()
	testenv.Eventually(t, "the mount is well on its way", func() bool {
		return r.motor.shaft().pose().Distance(manualPose) > 10 && r.panel().GetMountState() == moving
	})
	interrupt(r)
	return before, storedFiles(dir)
}

// followRoute agrees to the route, and answers every probe.
func (r *midRun) followRoute() error {
	stream, err := irsv1.NewRotationServiceClient(r.client).Characterize(r.t.Context())
	start := &irsv1.CharacterizationStart{Receiver: &irsv1.Position{X: 30, Y: 80}}
	request := &irsv1.CharacterizeRequest{Step: &irsv1.CharacterizeRequest_Start{Start: start}}
	for err == nil {
		_ = stream.Send(request) // Recv reports a failure
		var reply *irsv1.CharacterizeResponse
		reply, err = stream.Recv()
		request = &irsv1.CharacterizeRequest{Step: &irsv1.CharacterizeRequest_PowerDbm{PowerDbm: -70}}
		if reply.GetRoute() != nil {
			request.Step = &irsv1.CharacterizeRequest_Proceed{Proceed: true}
		}
	}
	return err
}

// stillFor reports whether the shaft stays where it is for a while.
func (r *midRun) stillFor(d time.Duration) bool {
	before := r.motor.shaft().pose()
	time.Sleep(d)
	return r.motor.shaft().pose() == before
}

func (r *midRun) wantAtRest() {
	r.t.Helper()
	if !r.stillFor(time.Second) {
		r.t.Error("the mount still moves")
	}
}

func (r *midRun) wantBack() {
	r.t.Helper()
	testenv.Eventually(r.t, "the mount is back", func() bool {
		return r.motor.shaft().pose().Distance(manualPose) < 0.05 && r.panel().GetMountState() == settled
	})
	r.wantAtRest()
	if p := r.panel(); p.GetMode() != irsv1.Mode_MODE_MANUAL || p.GetCharacterization() != nil {
		r.t.Errorf("%v", p)
	}
}

func wantSameFiles(t *testing.T, before, after map[string]string) {
	t.Helper()
	if len(before) == 0 || !maps.Equal(before, after) {
		t.Errorf("the stored state was %v\nand is %v", before, after)
	}
}

func TestStopInMidCharacterization(t *testing.T) {
	_, after := interruptRun(t, func(r *midRun) {
		must(r.Stop(t.Context(), &irsv1.StopRequest{}))
		if err := <-r.ended; status.Code(err) != codes.Aborted {
			t.Errorf("the run ended with %v", err)
		}
		r.wantAtRest()
		if r.motor.shaft().pose().Distance(manualPose) < 0.05 {
			t.Error("the mount went back after the Stop")
		}
	})
	latchAlone := map[string]string{"state-roof.json": `{"version":1,"content":{"mode":"stopped"}}` + "\n"}
	wantSameFiles(t, latchAlone, after)
}

func TestALostClientInMidCharacterization(t *testing.T) {
	before, after := interruptRun(t, func(r *midRun) {
		r.client.Close()
		r.wantBack()
	})
	wantSameFiles(t, before, after)
}

func TestKill9InMidCharacterization(t *testing.T) {
	before, after := interruptRun(t, func(r *midRun) {
		r.signal(syscall.SIGKILL)
		testenv.Eventually(t, "the move has ended", func() bool { return r.stillFor(300 * time.Millisecond) })
		r.wantAtRest()
		r.daemon = startDaemon(t, r.args...)
		r.wantBack()
	})
	wantSameFiles(t, before, after)
}

func TestShutdownInMidCharacterization(t *testing.T) {
	before, after := interruptRun(t, func(r *midRun) {
		if code := r.signal(syscall.SIGTERM); code != 0 {
			t.Errorf("exit code %d", code)
		}
		r.wantAtRest()
	})
	wantSameFiles(t, before, after)
}
