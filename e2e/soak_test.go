//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var soak = flag.Duration("soak", 3*time.Second, "how long 64 panels are kept under load")

// Each panel has a stream of beams, and now and then a new target that turns its mount.
func TestSixtyFourPanelsUnderLoad(t *testing.T) {
	if testing.Short() {
		t.Skip("it keeps every core busy")
	}
	var panels strings.Builder
	for i := 1; i < site.MaxPanels; i++ {
		fmt.Fprintf(&panels, "  - {<<: *roof, name: p%d}\n", i)
	}
	path := quickSite(t, "- name: roof", "- &roof\n    name: p0",
		"size: [10, 10]}\n", "size: [10, 10]}\n"+panels.String())
	d := startDaemon(t, "--site", path, "--http", "127.0.0.1:0", "--state-dir", t.TempDir())
	page := pageOf(d)
	total := func(metric string) (sum float64) {
		sample := regexp.MustCompile(`(?m)^` + metric + `(?:\{.*\})? (\S+)$`)
		for _, m := range sample.FindAllStringSubmatch(get(t, page+"/metrics"), -1) {
			sum += must(strconv.ParseFloat(m[1], 64))
		}
		return sum
	}
	testenv.Eventually(t, "every panel is healthy", func() bool { return total("heliostat_healthy") == site.MaxPanels })

	var clients sync.WaitGroup
	var done atomic.Bool
	for i := range site.MaxPanels {
		clients.Go(func() {
			request := &irsv1.ComputeBeamsRequest{Panel: fmt.Sprint("p", i)}
			stream := must(d.StreamBeams(t.Context()))
			nextTarget := time.Now().Add(time.Duration(i) * 300 * time.Millisecond)
			for n := 0; !done.Load(); n++ {
				position := &irsv1.Position{X: 40, Y: float64(30 + n%20)}
				request.Users = []*irsv1.User{{Id: strconv.Itoa(n), Position: position}}
				_ = stream.Send(request) // Recv reports a failure
				reply, err := stream.Recv()
				if err == nil && time.Now().After(nextTarget) {
					nextTarget = nextTarget.Add(20 * time.Second)
					point := &irsv1.Position{X: 30, Y: float64(20 + n%60)}
					target := &irsv1.Target{Kind: &irsv1.Target_Point{Point: point}}
					change := &irsv1.SetTargetRequest{Panel: request.GetPanel(), Target: target}
					_, err = d.SetTarget(t.Context(), change)
				}
				if err != nil || reply.GetError() != nil ||
					reply.GetBeams()[0].GetStatus() != irsv1.BeamStatus_BEAM_STATUS_OK {
					t.Errorf("%s: %v, %.300v", request.GetPanel(), err, reply)
					return
				}
			}
		})
	}
	// The next collection's goal follows the live heap, whatever garbage there is now.
	// It may grow by 12 MiB while each panel's sample of users fills up.
	var heap, resident [5]float64
	for i := range heap {
		time.Sleep(*soak / 5)
		heap[i] = total("go_memstats_next_gc_bytes") / (1 << 20)
		resident[i] = total("process_resident_memory_bytes") / (1 << 20)
	}
	done.Store(true)
	clients.Wait()
	t.Logf("%.0f beams and %.0f moves; at each fifth, a heap goal of %.0f MiB and %.0f MiB resident",
		total("heliostat_beams_total"), total("heliostat_moves_total"), heap, resident)
	faults := total("heliostat_faults_total") + total("heliostat_reconnects_total")
	if faults > 0 || heap[4] > heap[1]+12 {
		t.Errorf("%v faults and reconnects, or memory is not flat", faults)
	}
}
