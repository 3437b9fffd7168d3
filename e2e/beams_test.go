//go:build unix

package e2e

import (
	"cmp"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// quickSite is the paper's, on a simulated mount that is at its plan within a second.
func quickSite(t testing.TB, oldnew ...string) string {
	quick := []string{"driver: sim", "homing: none\n      speed_deg_s: 100"}
	return writeSite(t, "paper.yaml", append(quick, oldnew...)...)
}

var largePanel = []string{"    rows: 16\n    columns: 16", "    rows: 64\n    columns: 64"}

func TestExampleClients(t *testing.T) {
	t.Parallel()
	t.Run("phases over TCP", func(t *testing.T) {
		t.Parallel()
		d := startDaemon(t, "--site", quickSite(t))
		tryExampleClients(t, d, func(*irsv1.Beam) string {
			return "x = 30 m: BEAM_STATUS_OK, 8.94 dB, 256 elements, 128 weights"
		})
	})
	t.Run("3-bit states over a socket", func(t *testing.T) {
		t.Parallel()
		site := quickSite(t, "element_model:", "phase_bits: 3\n    element_model:")
		d := startDaemon(t, "--site", site, "--listen", socketAddress(t))
		tryExampleClients(t, d, func(b *irsv1.Beam) string {
			return fmt.Sprintf("%.2f dB, 256 elements, 128 weights, pattern %v...", b.GetSnrDb(), b.GetStates()[:8])
		})
	})
}

// tryExampleClients wants each client to print the line that is made from the unpacked beam midway along its walk.
func tryExampleClients(t *testing.T, d *daemon, line func(*irsv1.Beam) string) {
	testenv.Eventually(t, "the mount is at its plan", func() bool {
		panel := d.panel()
		return panel.GetMoveCount() > 0 && panel.GetMountState() == settled
	})
	request := &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{{Position: &irsv1.Position{X: 30, Y: 80}}}}
	midway := line(must(d.ComputeBeams(t.Context(), request)).GetBeams()[0])
	check := func(t *testing.T, cmd *exec.Cmd) {
		out, err := cmd.CombinedOutput()
		if err != nil || strings.Count(string(out), "BEAM_STATUS_OK") != 11 || !strings.Contains(string(out), midway) {
			t.Errorf("%v\n%s", err, out)
		}
	}
	t.Run("Go", func(t *testing.T) { check(t, exec.Command(filepath.Join(bin, "goclient"), "-server", d.address)) })
	t.Run("Python", func(t *testing.T) {
		for _, python := range []string{"/usr/bin/python3", "python3"} { // Debian's packages serve Debian's own
			if exec.Command(python, "-c", "import grpc, google.protobuf").Run() == nil {
				check(t, exec.Command(python, "../examples/python/stream_beams.py", "--server", d.address))
				return
			}
		}
		testenv.Missing(t, "python3-grpcio")
	})
}

// BenchmarkBeamsDuringAMove judges beams by where the shaft was, in real time,
// while simmotor turns a 64×64 panel at 10°/s. It is a benchmark because a busy
// machine spoils it; internal/rig has the same as a test on fake time.
func BenchmarkBeamsDuringAMove(b *testing.B) {
	motor := startSimulator(b)
	path := motor.site(b, append(largePanel, "homing: auto", "homing: manual")...)
	link := must(site.Load(path)).Panels[0].Link
	d := startDaemon(b, "--site", path)
	d.await(irsv1.MountState_MOUNT_STATE_UNHOMED)
	must(d.Home(b.Context(), &irsv1.HomeRequest{}))
	d.await(settled)

	type beam struct {
		at    float64
		reply *irsv1.ComputeBeamsResponse
	}
	var beams []beam
	stream := must(d.StreamBeams(b.Context()))
	for b.Loop() {
		for _, pose := range []*irsv1.Pose{{PanDeg: -15, TiltDeg: -20}, {PanDeg: 30, TiltDeg: -10}} {
			arrived := make(chan error, 1)
			go func() { arrived <- errOf(d.Move(b.Context(), &irsv1.MoveRequest{Pose: pose})) }()
			for ; len(arrived) == 0; time.Sleep(37 * time.Millisecond) {
				at := time.Now()
				_ = stream.Send(oneUser) // Recv reports a failure
				if reply := must(stream.Recv()); reply.GetMountState() == moving {
					beams = append(beams, beam{float64(at.UnixMicro()) / 1e6, reply})
				}
			}
			if err := <-arrived; err != nil {
				b.Fatal(err)
			}
		}
	}

	trace := motor.samples()
	var losses []float64
	for _, beam := range beams {
		i := min(sort.Search(len(trace), func(i int) bool { return trace[i].T > beam.at }), len(trace)-1)
		before, after := trace[i-1], trace[i]
		share := geometry.Range{Max: 1}.Clamp((beam.at - before.T) / (after.T - before.T))
		scene := oracle.At(&link, before.pose().Add(after.pose().Sub(before.pose()).Scale(share)))
		coherence := scene.Coherence(beam.reply.GetWeights(), beam.reply.GetBeams()[0].GetPhasesRad(), nil)
		losses = append(losses, -coherence(paperUser))
	}
	b.ReportMetric(float64(len(losses)), "beams")
	b.ReportMetric(quantile(losses, 0.95), "p95-loss-dB")
	b.ReportMetric(quantile(losses, 1), "worst-loss-dB")
}

func quantile[T cmp.Ordered](values []T, q float64) T {
	slices.Sort(values)
	return values[int(q*float64(len(values)-1))]
}
