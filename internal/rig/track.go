package rig

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/world/geometry"
)

// areaLife is how long the area round a crowd is used before the crowd is looked at again.
const areaLife = 5 * time.Second

// tracker is a rig's part in serving users who are known by their power alone.
type tracker struct {
	set *track.Set
	// These count steps of tracks. The slow loop learns from them how the search goes.
	searching, locked atomic.Int64

	mu      sync.Mutex // guards the rest
	area    *track.Area
	target  *site.Target // the state's, when the area was made
	region  geometry.Region
	checked time.Time
}

// Track takes a step of a user's track, and computes the beam to use next into dst.
func (r *Rig) Track(dst *fastloop.Beam, view View, request track.Request) (track.Fix, error) {
	now := time.Now()
	fix, err := r.tracker.set.Step(dst, view.Table, r.searchArea(now), now, request)
	switch {
	case err != nil:
	case fix.State != track.Locked || dst.Status == fastloop.BaseStationHidden:
		r.tracker.searching.Add(1)
	case r.CanSee(fix.Position):
		r.tracker.locked.Add(1)
		r.crowd.Glimpse(now, []crowd.Sighting{{ID: request.ID, Position: fix.Position}})
	}
	return fix, err
}

// IsLocked reports whether a user's track is locked, which makes its next step cheap.
func (r *Rig) IsLocked(id string) bool { return r.tracker.set.IsLocked(id) }

// Tracks returns the live tracks.
func (r *Rig) Tracks() []track.Fix { return r.tracker.set.Users(time.Now()) }

// report returns the steps that tracks have taken in all.
func (t *tracker) report() searchReport { return searchReport{t.searching.Load(), t.locked.Load()} }

// searchArea returns where to look first: the target, or round an observed
// crowd. An area is dear to prepare, so it is kept while it stays the same.
func (r *Rig) searchArea(now time.Time) *track.Area {
	t := &r.tracker
	t.mu.Lock()
	defer t.mu.Unlock()
	s := r.published.Load()
	target := s.target()
	sameTarget := t.area != nil && t.target == s.Target
	if sameTarget && (target.Observed == nil || now.Sub(t.checked) < areaLife) {
		return t.area
	}
	pivot := s.panel.Link.Panel.Mount.Pivot
	height := s.panel.HeightOfUsers(target)
	region := target.Region()
	if target.Observed != nil {
		region = roundCrowd(r.crowd.Snapshot(now), pivot, height)
	}
	if !sameTarget || !slices.Equal(region.Points, t.region.Points) {
		t.area = track.NewArea(pivot, region, height, s.panel.Link.Sight())
	}
	t.target = s.Target
	t.region = region
	t.checked = now
	return t.area
}

// roundCrowd returns a rectangle that holds all but the stragglers with room to
// spare, or no region if nobody is left. Its sides lie on a coarse grid, so that
// it stays the same while the crowd shifts a little.
func roundCrowd(s crowd.Snapshot, pivot r3.Vec, height float64) geometry.Region {
	const stragglers = 0.05 // on each side
	if len(s.Positions) == 0 || s.Count < 0.5 {
		return geometry.Region{}
	}
	middle := func(coordinate func(r3.Vec) float64) geometry.Range {
		values := make([]float64, len(s.Positions))
		for i, p := range s.Positions {
			values[i] = coordinate(p)
		}
		weights := slices.Clone(s.Weights)
		stat.SortWeighted(values, weights)
		return geometry.Between(
			stat.Quantile(stragglers, stat.Empirical, values, weights),
			stat.Quantile(1-stragglers, stat.Empirical, values, weights))
	}
	x := middle(func(p r3.Vec) float64 { return p.X })
	y := middle(func(p r3.Vec) float64 { return p.Y })
	distance := geometry.Length(r3.Sub(r3.Vec{X: x.At(0.5), Y: y.At(0.5), Z: height}, pivot))
	cell := math.Exp2(math.Round(math.Log2(cmp.Or(distance, 1) / 8)))
	widen := func(r geometry.Range) geometry.Range {
		return geometry.Between(cell*math.Floor(r.Min/cell), cell*math.Ceil(r.Max/cell)).Widen(cell)
	}
	x, y = widen(x), widen(y)
	return geometry.Rectangle(r3.Vec{X: x.At(0.5), Y: y.At(0.5), Z: height}, r2.Vec{X: x.Span(), Y: y.Span()})
}
