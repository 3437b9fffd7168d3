//go:build unix

package e2e

import (
	"bytes"
	"io"
	"sync/atomic"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// BenchmarkStop times the way from the client's call of Stop to the jog cancel
// arriving at the far end of a pseudo-terminal, during a move and a plan.
func BenchmarkStop(b *testing.B) {
	far, near, err := pty.Open()
	if err != nil {
		b.Fatal(err)
	}
	defer far.Close()
	defer near.Close()
	must(term.MakeRaw(int(near.Fd())))
	device := motorsim.Start(grblsim.New(grblsim.Config{}), motorsim.Options{SpeedUp: 4})
	defer device.Close()
	line := must(device.Connect())
	var armed atomic.Bool
	arrived := make(chan time.Time, 1)
	go func() { _, _ = io.Copy(far, line) }() // both end with the benchmark
	go func() {
		_, _ = io.Copy(writerFunc(func(p []byte) (int, error) {
			if bytes.IndexByte(p, 0x85) >= 0 && armed.Swap(false) {
				arrived <- time.Now()
			}
			return line.Write(p)
		}), far)
	}()

	site := writeSite(b, "simmotor.yaml", "/tmp/heliostat-mount", near.Name(),
		"homing: auto", "homing: auto\n      speed_deg_s: 0.1")
	d := startDaemon(b, "--site", site, "--state-dir", b.TempDir())
	go func() {
		for b.Context().Err() == nil {
			request := &irsv1.PlanRotationRequest{Method: irsv1.Method_METHOD_EXHAUSTIVE}
			_, _ = d.PlanRotation(b.Context(), request) // only its load matters
		}
	}()
	var delays []time.Duration
	for i := 0; b.Loop(); i++ {
		d.await(moving)
		time.Sleep(time.Duration(40+i%23) * time.Millisecond) // at every point of the polling cycle
		armed.Store(true)
		start := time.Now()
		must(d.Stop(b.Context(), &irsv1.StopRequest{}))
		delays = append(delays, (<-arrived).Sub(start))
		must(d.Resume(b.Context(), &irsv1.ResumeRequest{}))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(quantile(delays, 0.5).Seconds()*1e3, "p50-ms")
	b.ReportMetric(quantile(delays, 1).Seconds()*1e3, "worst-ms")
}
