package track_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/world/geometry"
)

var trials = flag.Int("trials", 20, "seeded trials of each case")

func (s setup) with(change func(*setup)) setup {
	change(&s)
	return s
}

// sweep returns how many pencil beams cover the target, each for the users within half a beamwidth on both axes.
func (s *stage) sweep() int {
	beams := map[[2]float64]bool{}
	for _, p := range target.Sample(50_000) {
		d := r3.Scale(float64(s.side)/2, r3.Unit(s.table.Frame().Local(p)))
		beams[[2]float64{math.Round(d.X), math.Round(d.Y)}] = true
	}
	return len(beams)
}

func TestSearch(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*setup)
		share  float64 // that must lose under 1 dB
	}{
		"two bits":   {func(*setup) {}, 0.95},
		"continuous": {func(s *setup) { s.bits = 0 }, 0.95},
		"one bit":    {func(s *setup) { s.bits = 1 }, 0.6},
		"scatterers": {func(s *setup) { s.scatterers = true }, 0.6},
		"3° off":     {func(s *setup) { s.askew.Heading = 3 }, 0.6},
	} {
		for reports, panel := range map[int]setup{12: small, 24: large} {
			t.Run(fmt.Sprint(name, " ", panel.side), func(t *testing.T) {
				t.Parallel()
				s := panel.with(c.change).stage(t)
				var good, later int
				for seed := range *trials {
					trial := s.trial(seed)
					trial.probe(reports)
					if trial.loss() < 1 {
						good++
					}
					trial.probe(reports)
					if trial.loss() < 1 {
						later++
					}
				}
				t.Logf("%d of %d lose under 1 dB after %d reports, and %d after twice that; a sweep takes %d",
					good, *trials, reports, later, s.sweep())
				if float64(good) < c.share*float64(*trials) {
					t.Fail()
				}
			})
		}
	}
}

func TestAWalkerIsFollowedAndFoundAgain(t *testing.T) {
	s := large.stage(t)
	var losses []float64
	var locks, relocks []int
	for seed := range *trials / 4 {
		c := s.trial(seed)
		step := c.walk()
		locks = append(locks, c.lock(200, step))
		for i := range 400 {
			step()
			c.probe(1)
			if i%4 == 0 {
				losses = append(losses, c.loss())
			}
		}
		c.blocked = true
		for range 40 {
			step()
			c.probe(1)
		}
		if c.fix.State != track.Searching {
			t.Errorf("seed %d: still locked after two seconds of noise", seed)
		}
		c.blocked = false
		relocks = append(relocks, c.lock(200, step))
		for range 20 { // half the probes of a confirmation tell nothing, so the belief may lag at first
			step()
			c.probe(1)
		}
		if loss := c.loss(); loss > 3 || c.fix.State != track.Locked {
			t.Errorf("seed %d: a second after the new lock, %+v loses %.1f dB", seed, c.fix, loss)
		}
	}
	var mean float64
	for _, loss := range losses {
		mean += loss / float64(len(losses))
	}
	slices.Sort(locks)
	slices.Sort(relocks)
	t.Logf("mean loss %.2f dB; reports to lock %v, and to lock again %v", mean, locks, relocks)
	if mean > 1 || slices.Max(relocks) > 24 {
		t.Fail()
	}
}

func TestAUserIsFoundInHardCases(t *testing.T) {
	for name, c := range map[string]struct {
		setup
		user r3.Vec
		most int
	}{
		"outside the target":       {small, r3.Vec{X: 15, Y: 20}, 80},
		"outside a large one's":    {large, r3.Vec{X: 15, Y: 20}, 200},
		"pencil beams only":        {small.with(func(s *setup) { s.pencilOnly = true }), r3.Vec{X: 25, Y: 60}, 80},
		"faint":                    {small.with(func(s *setup) { s.contrast = 10 }), r3.Vec{X: 25, Y: 60}, 150},
		"very loud":                {small.with(func(s *setup) { s.contrast = 60 }), r3.Vec{X: 25, Y: 60}, 80},
		"fading":                   {small.with(func(s *setup) { s.scatter = 2 }), r3.Vec{X: 25, Y: 60}, 150},
		"one bit":                  {small.with(func(s *setup) { s.bits = 1 }), r3.Vec{X: 25, Y: 60}, 80},
		"one bit, near the mirror": {small.with(func(s *setup) { s.bits = 1 }), r3.Vec{X: 35, Y: 78}, 80},
		"4×4":                      {small.with(func(s *setup) { s.side = 4 }), r3.Vec{X: 25, Y: 60}, 80},
	} {
		t.Run(name, func(t *testing.T) {
			s := c.stage(t)
			var took []int
			for seed := range *trials / 4 {
				trial := s.trial(seed)
				trial.moveTo(c.user)
				took = append(took, trial.lock(c.most, stand))
				trial.probe(40)
				if loss := trial.loss(); trial.fix.State != track.Locked || loss > 1.5 {
					t.Errorf("seed %d: %+v, losing %.1f dB", seed, trial.fix, loss)
				}
			}
			t.Logf("reports to lock: %v", took)
		})
	}
}

func TestTheLockHoldsThroughAMoveOfTheMount(t *testing.T) {
	c := large.stage(t).trial(1)
	c.lock(100, stand)
	for range 40 { // at 10°/s
		c.table = c.panel.At(c.table.Pose.Add(geometry.Pose{Pan: -0.5, Tilt: 0.1}))
		c.probe(1)
		if loss := c.loss(); c.fix.State != track.Locked || loss > 2 {
			t.Fatalf("at %v: %+v, losing %.1f dB", c.table.Pose, c.fix, loss)
		}
	}
	if off := r3.Norm(r3.Sub(c.fix.Position, c.user)); off > c.fix.Uncertainty || c.fix.Uncertainty > 5 {
		t.Errorf("%+v is %.1f m from the user", c.fix, off)
	}
}

func TestReportsMayBeLateRepeatedShuffledMissingOrUnheard(t *testing.T) {
	s := small.stage(t)
	for seed := range *trials / 2 {
		c := s.trial(seed)
		var sent []track.Report
		for range 30 {
			for range 4 {
				c.ask(false)
				report := c.measure()
				report.Unheard = report.PowerDB < c.floorLevel()+3
				if c.rng.IntN(4) > 0 {
					sent = append(sent, report)
				}
				for range 100 { // held beams for data, on which nobody reports
					c.ask(true)
				}
			}
			c.reports = append(slices.Clone(sent[max(len(sent)-8, 0):]), track.Report{BeamID: 5, PowerDB: 99})
			c.rng.Shuffle(len(c.reports), func(i, j int) { c.reports[i], c.reports[j] = c.reports[j], c.reports[i] })
		}
		if loss := c.loss(); c.fix.State != track.Locked || loss > 1 {
			t.Errorf("seed %d: %+v, losing %.1f dB", seed, c.fix, loss)
		}
	}
}

func TestAGivenPositionIsWhereTheSearchStarts(t *testing.T) {
	c := large.stage(t).trial(1)
	c.moveTo(r3.Vec{X: 15, Y: 20})
	start := track.Request{ID: "ue", Hold: true, Start: &fastloop.User{Position: r3.Add(c.user, r3.Vec{X: 1})}}
	fix, err := c.set.Step(&c.beam, c.table, c.area, c.now, start)
	if err != nil || r3.Norm(r3.Sub(fix.Position, c.user)) > 5 {
		t.Errorf("%+v, %v", fix, err)
	}
	if c.probe(12); c.loss() > 1 {
		t.Errorf("%+v loses %.1f dB", c.fix, c.loss())
	}
}

func TestNoiseNeverLocks(t *testing.T) {
	s := small.stage(t)
	for name, noise := range map[string]func(rng *rand.Rand, i int) track.Report{
		"constant": func(*rand.Rand, int) track.Report { return track.Report{PowerDB: -90} },
		"unheard":  func(*rand.Rand, int) track.Report { return track.Report{Unheard: true} },
		"1 dB": func(r *rand.Rand, _ int) track.Report {
			return track.Report{PowerDB: math.Round(r.NormFloat64())}
		},
		"6 dB":  func(r *rand.Rand, _ int) track.Report { return track.Report{PowerDB: 6 * r.NormFloat64()} },
		"steps": func(_ *rand.Rand, i int) track.Report { return track.Report{PowerDB: float64(i / 13 % 2 * 20)} },
		"two levels": func(r *rand.Rand, _ int) track.Report {
			return track.Report{PowerDB: float64(20*r.IntN(2)) + r.NormFloat64()}
		},
		"half heard": func(r *rand.Rand, _ int) track.Report {
			return track.Report{PowerDB: r.NormFloat64(), Unheard: r.IntN(2) == 0}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := s.trial(1)
			for i := range 25 * *trials {
				c.ask(false)
				if c.fix.State == track.Locked || c.beam.Status != fastloop.OK || !geometry.Valid(c.fix.Position) {
					t.Fatalf("after %d reports: %+v, status %v", i, c.fix, c.beam.Status)
				}
				c.now = c.now.Add(50 * time.Millisecond)
				c.reports = []track.Report{noise(c.rng, i)}
				c.reports[0].BeamID = c.fix.BeamID
			}
		})
	}
}

func TestTracksAreBoundedAndExpire(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts thousands of searches")
	}
	c := large.stage(t).trial(1)
	step := func(id int) error {
		_, err := c.set.Step(&c.beam, c.table, c.area, c.now, track.Request{ID: fmt.Sprint(id), Hold: true})
		return err
	}
	for id := range track.MaxTracks {
		if err := step(id); err != nil {
			t.Fatal(err)
		}
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	// To that come each track's pending beams and history, which are full after 48 reports.
	most := memory.HeapAlloc + track.MaxTracks*track.MostGrowth
	t.Logf("%d MiB at first, and at most %d MiB", memory.HeapAlloc>>20, most>>20)
	if !errors.Is(step(-1), track.ErrFull) || step(0) != nil || most > 256<<20 {
		t.Error("the bound does not hold")
	}
	c.now = c.now.Add(track.Expiry + time.Second)
	if err := step(-1); err != nil || len(c.set.Users(c.now)) != 1 {
		t.Errorf("after the expiry: %v, with %d users", err, len(c.set.Users(c.now)))
	}
}

// BenchmarkStep times a report and the next probe, on 4,096 two-bit elements.
func BenchmarkStep(b *testing.B) {
	s := large.stage(b)
	run := func(b *testing.B, c func(i int) *trial) {
		var spent time.Duration
		for i := 0; b.Loop(); i++ {
			trial := c(i)
			start := time.Now()
			trial.ask(false)
			spent += time.Since(start)
			trial.reports = append(trial.reports, trial.measure())
		}
		b.ReportMetric(float64(spent)/float64(b.N), "ns/op") // without the exact channel
	}
	b.Run("locked", func(b *testing.B) {
		c := s.trial(1)
		c.lock(200, stand)
		run(b, func(int) *trial { return c })
	})
	b.Run("searching", func(b *testing.B) {
		c := s.trial(1)
		c.blocked = true
		run(b, func(int) *trial { return c })
	})
}
