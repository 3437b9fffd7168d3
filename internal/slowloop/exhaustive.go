package slowloop

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// searchGrids maximises f by brute force, and shares no search with the planner. It
// scans a grid over all the limits, and finer ones round the poses that face
// the base station or a user, then zooms in on the highest peaks of each.
func (s *scene) searchGrids(ctx context.Context, f objective) candidate {
	const step, cells, peaksEach = 0.5, 40, 12
	g := gridSearch{ctx: ctx, f: f, limits: s.Limits}
	peaks := g.scan(s.Limits, step, peaksEach)
	if s.plate {
		for _, place := range append([]r3.Vec{s.station}, s.Target.Points[:min(len(s.Target.Points), 8)]...) {
			for _, fine := range [...]float64{step / 5, step / 100} {
				peaks = append(peaks, g.scan(s.Limits.Around(s.facing(place), cells*fine), fine, 3)...)
			}
		}
	}
	best := candidate{pose: s.facing(s.station), score: math.Inf(-1)}
	slices.SortStableFunc(peaks, func(a, b gridPeak) int { return cmp.Compare(b.score, a.score) })
	for _, p := range peaks {
		if best.score > 0 && p.score < best.score/4 {
			break
		}
		if c := g.zoom(p); c.score > best.score {
			best = c
		}
	}
	return s.nearestEqual(f, best, []climber{{candidate: best}})
}

type gridSearch struct {
	ctx    context.Context
	f      objective
	limits geometry.Limits
}

// gridPeak is a node of a grid that none of its neighbours beats.
type gridPeak struct {
	candidate
	step float64
}

// scan returns the highest peaks, by their exact scores, of a grid over the window.
func (g *gridSearch) scan(window geometry.Limits, step float64, most int) []gridPeak {
	columns := int(math.Ceil(window.Pan.Span()/step)) + 1
	rows := int(math.Ceil(window.Tilt.Span()/step)) + 1
	grid := make([]candidate, rows*columns)
	for i := range grid {
		grid[i] = candidate{geometry.Pose{
			Pan:  window.Pan.At(float64(i%columns) / float64(max(columns-1, 1))),
			Tilt: window.Tilt.At(float64(i/columns) / float64(max(rows-1, 1))),
		}, math.Inf(1)}
	}
	var peaks []gridPeak
	for range 20 { // until the bound holds no surprise at the top
		var top float64
		for i := range grid {
			if g.ctx.Err() != nil {
				return nil
			}
			// Nodes 6 dB under the best so far need no precise score.
			floor := math.Inf(-1)
			if top > 0 {
				floor = top / 4
			}
			grid[i].score = g.f.bound(grid[i].pose, floor)
			top = max(top, grid[i].score)
		}
		peaks = peaks[:0]
		for i, c := range grid {
			if (top == 0 || c.score > top/4) && isPeak(grid, columns, i) {
				peaks = append(peaks, gridPeak{c, step})
			}
		}
		slices.SortStableFunc(peaks, func(a, b gridPeak) int { return cmp.Compare(b.score, a.score) })
		peaks = peaks[:min(len(peaks), most)]
		surprised := false
		for i, p := range peaks {
			peaks[i].score = g.f.exact(p.pose)
			surprised = surprised || p.score > 0 && peaks[i].score < p.score/1.02
		}
		if !surprised {
			break
		}
	}
	return peaks
}

func isPeak(grid []candidate, columns, i int) bool {
	row, column := i/columns, i%columns
	for r := max(row-1, 0); r <= min(row+1, len(grid)/columns-1); r++ {
		for c := max(column-1, 0); c <= min(column+1, columns-1); c++ {
			if j := r*columns + c; grid[j].score > grid[i].score || grid[j].score == grid[i].score && j < i {
				return false
			}
		}
	}
	return true
}

// zoom scans ever finer grids round a peak, following it while it moves.
func (g *gridSearch) zoom(p gridPeak) candidate {
	const half, mostScans = 12, 200
	best := p.candidate
	step := p.step / 2
	for scans := 0; step > finestStep/4 && scans < mostScans && g.ctx.Err() == nil; scans++ {
		top := best
		for i := -half; i <= half; i++ {
			for j := -half; j <= half; j++ {
				pose := g.limits.Clamp(best.pose.Add(geometry.Pose{Pan: float64(i) * step, Tilt: float64(j) * step}))
				if score := g.f.bound(pose, top.score); score > top.score {
					top = candidate{pose, score}
				}
			}
		}
		bound := top.score
		top.score = g.f.exact(top.pose)
		if bound > 0 && bound > top.score*equalWorth {
			continue // the bound is tighter now
		}
		if top.score <= best.score || top.pose.Distance(best.pose) < half/2*step {
			step /= 3
		}
		if top.score > best.score {
			best = top
		}
	}
	return best
}
