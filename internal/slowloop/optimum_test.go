package slowloop_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/testkit/oracle"
)

var (
	sites     = flag.Int("sites", 16, "random sites on which to compare the planner with exhaustive search")
	firstSite = flag.Int("first-site", 0, "seed of the first of them")
	hardSites = flag.Int("hard-sites", 2, "the same for sites with large tiles and 300 points, which take seconds each")
)

// record keeps the extremes over parallel subtests.
type record struct {
	sync.Mutex
	compared, nulls, infeasible int
	short, claim                float64
}

// judge checks a plan against a reference SNR and against the dense oracle.
func (r *record) judge(t *testing.T, p slowloop.Problem, got slowloop.Rating, reference float64) {
	t.Helper()
	if err := p.Limits.Check(got.Pose); err != nil {
		t.Error(err)
	}
	dense := oracle.WorstSNR(&p.Link, p.Target, got.Pose, p.Tolerance)
	if !got.Feasible || got.Worst < reference-0.01 || math.Abs(got.Worst-dense) > 0.02 {
		t.Errorf("at %v: claims %.4f dB, really %.4f dB, reference %.4f dB", got.Pose, got.Worst, dense, reference)
	}
	r.Lock()
	defer r.Unlock()
	r.compared++
	r.short = max(r.short, reference-got.Worst)
	r.claim = max(r.claim, math.Abs(got.Worst-dense))
}

func newRecord(t *testing.T) *record {
	r := &record{}
	t.Cleanup(func() {
		t.Logf("%d plans: at most %.4f dB short, claims within %.4f dB; "+
			"%d sites with a null at every pose, %d infeasible",
			r.compared, r.short, r.claim, r.nulls, r.infeasible)
	})
	return r
}

func TestReferenceSites(t *testing.T) {
	r := newRecord(t)
	for i, c := range referenceCases(t) {
		t.Run(fmt.Sprint(i+1), func(t *testing.T) {
			t.Parallel()
			p := problemOf(t, c.Site)
			r.judge(t, p, find(t, p, slowloop.Planner), c.Worst)
		})
	}
}

func TestRandomSitesAgainstExhaustiveSearch(t *testing.T) {
	againstExhaustiveSearch(t, randomProblem, *sites)
}

func TestNullsBetweenPointsAgainstExhaustiveSearch(t *testing.T) {
	// The seeds have very sharp peaks, and cells that a swarm misses.
	againstExhaustiveSearch(t, scatteredProblem, *sites, 96, 144, 154, 213)
}

func TestHardSitesAgainstExhaustiveSearch(t *testing.T) {
	// On these the best cell is a sliver. Seeds 151 and 154 need the rasters.
	againstExhaustiveSearch(t, hardProblem, *hardSites, 2, 8, 26, 202)
}

// againstExhaustiveSearch compares on n sites in a row, and on those of the seeds.
func againstExhaustiveSearch(t *testing.T, problem func(testing.TB, uint64) slowloop.Problem, n int, seeds ...uint64) {
	if testing.Short() {
		t.Skip("takes many minutes under the race detector, which CI runs with -short")
	}
	r := newRecord(t)
	for i := range n {
		seeds = append(seeds, uint64(*firstSite+i))
	}
	slices.Sort(seeds)
	for _, seed := range slices.Compact(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			p := problem(t, seed)
			got, want := find(t, p, slowloop.Planner), find(t, p, slowloop.Exhaustive)
			if got.Usable() || want.Usable() {
				r.judge(t, p, got, want.Worst)
				if t.Failed() {
					t.Logf("exhaustive search found %v", want.Pose)
				}
				return
			}
			if got.Feasible != want.Feasible {
				t.Errorf("feasible = %v, but exhaustive search says %v", got.Feasible, want.Feasible)
			}
			r.Lock()
			defer r.Unlock()
			if got.Feasible {
				r.nulls++
			} else {
				r.infeasible++
			}
		})
	}
}
