//go:build unix

package e2e

import (
	"flag"
	"math/rand/v2"
	"sync"
	"syscall"
	"testing"
	"time"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var kills = flag.Int("kills", 200, "rounds of kill -9")

func TestNothingAcknowledgedIsLostToKill9(t *testing.T) {
	t.Parallel()
	type state struct {
		mode irsv1.Mode
		x    float64 // of the target
	}
	rounds := *kills
	if testing.Short() {
		rounds = 10
	}
	path := quickSite(t, "rectangle: {center: [30, 80, 0], size: [10, 10]}", "point: [30, 80, 0]")
	dir := t.TempDir()
	rng := rand.New(rand.NewPCG(9, 9))
	acknowledged := state{irsv1.Mode_MODE_AUTO, 30}
	inFlight := acknowledged
	calls := 0
	for round := range rounds {
		d := startDaemon(t, "--site", path, "--state-dir", dir)
		panel := d.panel()
		found := state{panel.GetMode(), panel.GetTarget().GetPoint().GetX()}
		if found != acknowledged && found != inFlight {
			t.Fatalf("round %d: found %v, want %v or %v; problem %q",
				round, found, acknowledged, inFlight, panel.GetProblem())
		}
		acknowledged = found
		lifetime := time.Duration(rng.IntN(80_000)) * time.Microsecond
		var caller sync.WaitGroup
		caller.Go(func() {
			for err := error(nil); err == nil; {
				inFlight = acknowledged
				switch rng.IntN(6) {
				case 0:
					inFlight.mode = irsv1.Mode_MODE_STOPPED
					_, err = d.Stop(t.Context(), &irsv1.StopRequest{})
				case 1, 2, 3:
					inFlight.mode = irsv1.Mode_MODE_AUTO
					_, err = d.Resume(t.Context(), &irsv1.ResumeRequest{})
				default:
					inFlight.x = 20 + 20*rng.Float64()
					_, err = d.SetTarget(t.Context(), &irsv1.SetTargetRequest{Target: &irsv1.Target{
						Kind: &irsv1.Target_Point{Point: &irsv1.Position{X: inFlight.x, Y: 80}},
					}})
				}
				if err == nil {
					acknowledged = inFlight
					calls++
				}
			}
		})
		time.Sleep(lifetime)
		d.signal(syscall.SIGKILL)
		caller.Wait()
		d.conn.Close()
	}
	t.Logf("%d kills, %d acknowledged changes", rounds, calls)
	if calls == 0 {
		t.Error("no call was ever acknowledged")
	}
}
