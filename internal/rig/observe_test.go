package rig_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var day = flag.Duration("day", 4*time.Hour+30*time.Minute, "length of the simulated day")

var places = [...]r3.Vec{{X: 12, Y: 85}, {X: 35, Y: 50}, {X: 5, Y: 15}}

func (b *bench) observing() *bench {
	b.panel.Link.Panel.Model, b.panel.Target = channel.Cosine, site.Target{Observed: &site.DefaultObserved}
	b.panel.Mount.Tolerance = 0 // nine times quicker to plan, and of no account to this model
	return b
}

// around returns n users near a place. If wild is set, 2% of the fixes are hundreds of metres off.
func around(rng *rand.Rand, place r3.Vec, n int, wild bool) []crowd.Sighting {
	users := make([]crowd.Sighting, n)
	for i := range users {
		spread := 3.0
		if wild && rng.Float64() < 0.02 {
			spread = 500
		}
		off := r3.Vec{X: spread * rng.NormFloat64(), Y: spread * rng.NormFloat64()}
		users[i] = crowd.Sighting{ID: "ue" + strconv.Itoa(i), Position: r3.Add(place, off)}
	}
	return users
}

// fifthPercentile is that of the users' SNR at a pose, by the oracle.
func (b *bench) fifthPercentile(pose geometry.Pose, users []crowd.Sighting) float64 {
	scene, snrs := oracle.At(&b.panel.Link, pose), make([]float64, len(users))
	for i, u := range users {
		snrs[i] = scene.SNR(u.Position)
	}
	slices.Sort(snrs)
	return snrs[len(snrs)/20]
}

// bestOnGrid maximises f over the limits by a grid, and a finer one round its best.
func (b *bench) bestOnGrid(f func(geometry.Pose) float64) float64 {
	best, at := math.Inf(-1), geometry.Pose{}
	for _, step := range []float64{10, 2, 0.4} {
		center := at
		for i := range 13 * 13 {
			off := geometry.Pose{Pan: float64(i%13-6) * step, Tilt: float64(i/13-6) * step}
			pose := b.panel.Mount.Limits.Clamp(center.Add(off))
			if v := f(pose); v > best {
				best, at = v, pose
			}
		}
	}
	return best
}

func TestADayWithACrowdThatMoves(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes hundreds of plans")
	}
	with(t, grbl, func(t *testing.T, b *bench) {
		// The old place holds over 3% of the weight, which with the wild fixes is the whole 5%, for five half-lives.
		const changeover = 55 * time.Minute
		rng := rand.New(rand.NewPCG(1, 1))
		b.observing().start()
		var truths [len(places)][]crowd.Sighting
		var ideals [len(places)]float64
		var shortfall float64
		for i, place := range places {
			truths[i] = around(rng, place, 1000, false)
			ideals[i] = b.bestOnGrid(func(p geometry.Pose) float64 { return b.fifthPercentile(p, truths[i]) })
			for start := time.Now(); time.Since(start) < *day/3; time.Sleep(30 * time.Second) {
				b.Crowd().Report(time.Now(), around(rng, place, 200, true))
				if time.Since(start) > changeover {
					shortfall = max(shortfall, ideals[i]-b.fifthPercentile(b.shaft(), truths[i]))
				}
			}
		}
		fixed := -b.bestOnGrid(func(p geometry.Pose) (least float64) {
			for i, users := range truths {
				least = min(least, b.fifthPercentile(p, users)-ideals[i])
			}
			return least
		})
		s := b.Status()
		t.Logf("at most %.2f dB short, with %d moves and %d plans; the best fixed pose is up to %.2f dB short",
			shortfall, s.Mount.Moves, s.Plans, fixed)
		if shortfall > 0.5 || s.Mount.Moves > 12 || fixed < 1 {
			t.Fail()
		}
	})
}

func TestASteadyCrowdCausesOneMove(t *testing.T) {
	with(t, grbl, func(t *testing.T, b *bench) {
		rng := rand.New(rand.NewPCG(2, 1))
		b.observing().start()
		b.Crowd().Report(time.Now(), around(rng, places[1], 5, false))
		b.await(actuator.Settled)
		if !strings.Contains(b.Status().Problem, "too few users") || !b.Status().Healthy {
			t.Errorf("with five users: %+v", b.Status())
		}
		b.wantStill()
		for start := time.Now(); time.Since(start) < *day/9; time.Sleep(30 * time.Second) {
			b.Crowd().Report(time.Now(), around(rng, places[1], 200, true))
		}
		if s := b.Status(); s.Mount.Moves != 1 || s.Plans < 10 || !strings.Contains(s.Decision, "min_gain_db") {
			t.Errorf("%d moves after %d plans: %s", s.Mount.Moves, s.Plans, s.Decision)
		}
	})
}

func TestDwellDelaysAMoveButDoesNotLoseIt(t *testing.T) {
	with(t, grbl, func(t *testing.T, b *bench) {
		rng := rand.New(rand.NewPCG(3, 1))
		b.observing().start().Crowd().Report(time.Now(), around(rng, places[0], 30, false))
		time.Sleep(30 * time.Second)
		b.Crowd().Report(time.Now(), around(rng, places[2], 3000, false))
		time.Sleep(5 * time.Second)
		if b.Status().Mount.Moves != 1 || !strings.Contains(b.Status().Decision, "min_dwell") {
			t.Errorf("%+v", b.Status())
		}
		time.Sleep(time.Minute)
		b.wantAtPlan()
		if b.Status().Mount.Moves != 2 {
			t.Errorf("%+v", b.Status())
		}
	})
}

func TestTheCrowdSurvivesARestart(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, _ string) {
		b.observing().start().Crowd().Report(time.Now(), around(rand.New(rand.NewPCG(4, 1)), places[0], 100, false))
		time.Sleep(time.Minute)
		before := b.shaft()
		b.start().await(actuator.Settled)
		if b.shaft().Distance(before) > 0.5 || b.Status().Problem != "" {
			t.Errorf("before %v, after %v: %s", before, b.shaft(), b.Status().Problem)
		}
	})
}

// Every later release must read this as it is.
func TestUsersFormatVersion1(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, path string) {
		path = filepath.Join(filepath.Dir(path), "users-roof.json")
		wantErr(t, os.WriteFile(path, must(os.ReadFile("testdata/users-v1.json")), 0o600), nil)
		s := b.observing().start().Crowd().Snapshot(time.Now())
		if len(s.Positions) != 2 || s.Positions[1].Y != 52 || math.Abs(s.Weights[1]-2) > 1e-9 || s.Count != 20 {
			t.Errorf("one half-life later: %+v", s)
		}
	})
}

func TestCalibrationHoldsTheMountAndThenFeedsBothLoops(t *testing.T) {
	withState(t, func(t *testing.T, b *bench, _ string) {
		before := b.start().await(actuator.Settled)
		run := must(b.TakeOver("a calibration"))
		wantErr(t, b.SetTarget(t.Context(), point(40, 30)), nil)
		b.wantStill()
		wantErr(t, b.SetTarget(t.Context(), b.panel.Target), nil)
		wantErr(t, run.Steady(), nil)
		wantErr(t, b.SetCalibration(&geometry.Misalignment{Heading: 3}), nil)
		run.End()

		turned := before.Plan.Pose.Sub(geometry.Pose{Pan: 3})
		b.kind.slack = 0.1
		b.await(actuator.Settled)
		b.wantAt(turned)
		b.start().await(actuator.Settled)
		b.wantAt(turned)

		b.quit()
		b.panel.Link.Panel.Mount.Heading += 3
		if b.start().await(actuator.Settled).Calibration != nil {
			t.Error("the calibration outlived the heading that it corrects")
		}
		b.wantAt(turned)
	})
}
