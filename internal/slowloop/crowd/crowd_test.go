package crowd_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/world/geometry"
)

var start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// group returns n users at x. Without a prefix they have no ids.
func group(prefix string, n int, x float64) []crowd.Sighting {
	users := make([]crowd.Sighting, n)
	for i := range users {
		users[i].Position.X = x
		if prefix != "" {
			users[i].ID = prefix + strconv.Itoa(i)
		}
	}
	return users
}

// wantWeight checks the weight of the users at x.
func wantWeight(t *testing.T, s crowd.Snapshot, x, want, share float64) {
	t.Helper()
	var got float64
	for i, p := range s.Positions {
		if p.X == x {
			got += s.Weights[i]
		}
	}
	if math.Abs(got/want-1) > share || s.Check() != nil {
		t.Errorf("the users at %v weigh %.3f, want %v (%v)", x, got, want, s.Check())
	}
}

func TestWeightHalvesInAHalfLife(t *testing.T) {
	c := crowd.New(start, time.Minute)
	c.Report(start, group("", 40_000, 1))
	c.Report(start.Add(2*time.Minute), group("", 10_000, 2))
	s := c.Snapshot(start.Add(3 * time.Minute))
	wantWeight(t, s, 1, 5000, 0.1)
	wantWeight(t, s, 2, 5000, 0.1)
	if positions, _ := c.Tally(start.Add(1000 * time.Hour)); positions != 0 || len(s.Positions) != crowd.Capacity {
		t.Errorf("%v positions are left, of %d kept", positions, len(s.Positions))
	}
}

func TestAUserWhoAsksEverySlotWeighsOne(t *testing.T) {
	for _, id := range []string{"chatty", ""} {
		c := crowd.New(start, time.Minute)
		chatty := group(id, 1, 1)
		now := start
		for slot := range 600_000 {
			now = start.Add(time.Duration(slot) * 500 * time.Microsecond)
			if slot%60_000 == 59_999 {
				c.Report(now, group("quiet", 50, 2))
			}
			c.Glimpse(now, chatty)
		}
		wantWeight(t, c.Snapshot(now), 1, 1, 0.02)
		wantWeight(t, c.Snapshot(now), 2, 50, 0.03)
		if recent := c.Recent(now); len(recent) < 50 || len(recent) > 51 || len(c.Recent(now.Add(time.Hour))) != 0 {
			t.Errorf("%d recent users", len(recent))
		}
	}
}

func TestATrackSharesItsUsersWeight(t *testing.T) {
	c := crowd.New(start, time.Minute)
	c.Report(start, slices.Concat(group("a", 1, 1), slices.Repeat(group("a", 1, 2), 3)))
	wantWeight(t, c.Snapshot(start), 2, 0.75, 1e-9)
}

func TestASnapshotFadesWhileItIsStored(t *testing.T) {
	c := crowd.New(start, time.Minute)
	c.Report(start, group("", 100, 1))
	for away, want := range map[time.Duration]float64{2 * time.Minute: 25, -time.Hour: 100} {
		now := start.Add(away)
		restored := crowd.New(now, time.Minute)
		restored.Restore(now, c.Snapshot(start))
		restored.SetHalfLife(now, time.Hour)
		wantWeight(t, restored.Snapshot(now.Add(time.Hour)), 1, want/2, 1e-6)
	}
}

// feed reports n users, all new, at 100,000 a second.
func feed(c *crowd.Crowd, now time.Time, n int) time.Time {
	rng := rand.New(rand.NewPCG(1, 1))
	users := make([]crowd.Sighting, 1000)
	for sent := 0; sent < n; sent += len(users) {
		for i := range users {
			users[i] = crowd.Sighting{Position: r3.Vec{X: 30 + 5*rng.NormFloat64(), Y: 70 + 5*rng.NormFloat64()}}
			if i%2 == 0 {
				users[i].ID = strconv.Itoa(sent + i)
			}
		}
		now = now.Add(10 * time.Millisecond)
		c.Report(now, users)
	}
	return now
}

func TestTenMillionReportsLeaveMemoryFlat(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	reports := 10_000_000
	if testing.Short() {
		reports /= 20
	}
	c := crowd.New(start, 10*time.Minute)
	now := feed(c, start, 100_000)
	before := heap()
	now = feed(c, now, reports)
	grown := heap() - before
	t.Logf("the heap grew by %d bytes", grown)
	if grown > 64<<10 || len(c.Snapshot(now).Positions) != crowd.Capacity {
		t.Fail()
	}
}

func BenchmarkReplan(b *testing.B) {
	s, err := site.Parse("site", []byte(examples.Paper))
	if err != nil {
		b.Fatal(err)
	}
	for _, reports := range []int{100_000, 10_000_000} {
		b.Run(fmt.Sprint(reports), func(b *testing.B) {
			c := crowd.New(start, 10*time.Minute)
			now := feed(c, start, reports)
			p := slowloop.NewProblem(&s.Panels[0], site.Target{})
			for b.Loop() {
				snapshot := c.Snapshot(now)
				p.Target = geometry.Region{Points: snapshot.Positions}
				p.Crowd = &slowloop.Crowd{Weights: snapshot.Weights, Coverage: 0.95}
				if _, err := slowloop.Solve(b.Context(), p, slowloop.Planner); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
