//go:build unix

package e2e

import (
	"math"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var (
	paperUser = r3.Vec{X: 30, Y: 80}
	oneUser   = &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{{Id: "ue-1", Position: &irsv1.Position{X: 30, Y: 80}}}}
)

func TestBothLoopsOverAPseudoTerminal(t *testing.T) {
	t.Parallel()
	motor := startSimulator(t, "--speed-up", "10")
	path := motor.site(t, "homing: auto", "homing: auto\n      speed_deg_s: 2") // the second move lasts 3 s
	panel := must(site.Load(path)).Panels[0]
	d := startDaemon(t, "--site", path)
	d.await(settled)

	first := motor.shaft().pose()
	worst := oracle.WorstSNR(&panel.Link, panel.Target.Region(), first, 0.25)
	reply := must(d.ComputeBeams(t.Context(), oneUser))
	scene := oracle.At(&panel.Link, first)
	coherence := scene.Coherence(reply.GetWeights(), reply.GetBeams()[0].GetPhasesRad(), nil)(paperUser)
	t.Logf("the shaft is at %v: worst SNR %.4f dB, coherence %.4f dB", first, worst, coherence)
	if !(math.Abs(worst-7.655) <= 0.02 && coherence >= -0.05) {
		t.Error("want 7.655 dB and 0 dB")
	}

	stream := must(d.StreamBeams(t.Context()))
	planned := must(d.SetTarget(t.Context(), &irsv1.SetTargetRequest{Target: &irsv1.Target{
		Kind: &irsv1.Target_Point{Point: &irsv1.Position{X: -10, Y: 90}},
	}})).GetPanel().GetPlan().GetPose()
	poses := map[float64]bool{}
	testenv.Eventually(t, "the stream shows the new pose", func() bool {
		if err := stream.Send(oneUser); err != nil {
			t.Fatal(err)
		}
		reply = must(stream.Recv())
		if len(reply.GetBeams()) != 1 {
			t.Fatalf("during the move: %v", reply)
		}
		poses[reply.GetPose().GetPanDeg()] = true
		return reply.GetMountState() == settled && math.Abs(reply.GetPose().GetPanDeg()-planned.GetPanDeg()) < 0.01
	})
	second := motor.shaft().pose()
	if second.Distance(first) < 5 || math.Abs(second.Pan-planned.GetPanDeg()) > 0.01 || len(poses) < 3 {
		t.Errorf("the shaft went to %v for the plan %v, and the stream saw %d poses", second, planned, len(poses))
	}
}

func TestSIGTERMHaltsTheMount(t *testing.T) {
	t.Parallel()
	motor := startSimulator(t, "--speed-up", "5")
	d := startDaemon(t, "--site", motor.site(t, "homing: auto", "homing: auto\n      speed_deg_s: 0.5"))
	testenv.Eventually(t, "the mount is on its way", func() bool {
		p := d.panel()
		return p.GetMountState() == moving && p.GetPose().GetTiltDeg() < 98
	})
	must(d.StreamBeams(t.Context())) // an open stream must not hold the exit up
	if code := d.signal(syscall.SIGTERM); code != 0 {
		t.Errorf("exit code %d", code)
	}
	before := motor.shaft()
	time.Sleep(300 * time.Millisecond)
	if after := motor.shaft(); after != before || after.pose().Tilt < 0 {
		t.Errorf("the shaft went on from %v to %v", before, after)
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	out, errs, code := controller(t, "demo")
	story := []string{"worst SNR is 4.52", "auto, moving at", "worst SNR is 7.65", "256 phases", "out of view"}
	for _, want := range story {
		if code != 0 || !strings.Contains(out, want) {
			t.Fatalf("exit code %d, and no %q in\n%s%s", code, want, out, errs)
		}
	}
}
