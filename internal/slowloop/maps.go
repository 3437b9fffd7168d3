package slowloop

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Map is a grid of values whose outer nodes lie on the ends of two ranges. A
// single node lies in the middle.
type Map struct {
	Across, Up    geometry.Range
	Columns, Rows int
	Values        []float64 // row by row, from the low ends
}

// NewMap returns the map of f, which it calls once for each node, in order.
func NewMap(across, up geometry.Range, columns, rows int, f func(x, y float64) float64) *Map {
	m := &Map{Across: across, Up: up, Columns: columns, Rows: rows, Values: make([]float64, columns*rows)}
	for i := range m.Values {
		m.Values[i] = f(m.X(i%columns), m.Y(i/columns))
	}
	return m
}

// X returns where a column lies.
func (m *Map) X(column int) float64 { return node(m.Across, column, m.Columns) }

// Y returns where a row lies.
func (m *Map) Y(row int) float64 { return node(m.Up, row, m.Rows) }

func node(r geometry.Range, i, n int) float64 {
	if n == 1 {
		return r.At(0.5)
	}
	return r.At(float64(i) / float64(n-1))
}

// Coverage returns the SNR in dB over an area at one pose, with
// channel.FloorDB out of view. It counts what buildings cost.
func Coverage(link channel.Link, pose geometry.Pose, area site.Rectangle, columns, rows int) *Map {
	sight := link.Sight()
	link.Town = nil
	s := newScene(Problem{Link: link})
	budget := link.MeanBudget()
	var v view
	v.look(s, pose)
	across, up := geometry.Around(area.Center.X, area.Size.X/2), geometry.Around(area.Center.Y, area.Size.Y/2)
	return NewMap(across, up, columns, rows, func(x, y float64) float64 {
		place := r3.Vec{X: x, Y: y, Z: area.Center.Z}
		if score := v.score(r3.Sub(place, s.pivot)); score > 0 {
			return max(channel.DB(score*budget)-sight.Obstruction(place, link.Wavelength), channel.FloorDB)
		}
		return channel.FloorDB
	})
}

// Surroundings returns an area, at the target's height, that holds the base
// station, the panel and the target with room to spare. The target may be empty.
func Surroundings(link *channel.Link, target geometry.Region) site.Rectangle {
	places := append([]r3.Vec{link.BaseStation.Position, link.Panel.Mount.Pivot}, target.Points...)
	box := geometry.Region{Points: places}.Bounds()
	size := geometry.Plan(box.Size())
	margin := 0.3*max(size.X, size.Y) + 2
	area := site.Rectangle{Center: box.Center(), Size: r2.Add(size, r2.Vec{X: margin, Y: margin})}
	area.Center.Z = 0
	if len(target.Points) > 0 {
		area.Center.Z = target.Bounds().Center().Z
	}
	return area
}

// PoseMap returns the worst SNR in dB over pan and tilt, with channel.FloorDB
// where a pose is not usable. It is for looking at: the target is searched in
// full at one node in 37, and the worst places found there stand for it at the rest.
func PoseMap(ctx context.Context, p Problem, window geometry.Limits, columns, rows int) (*Map, error) {
	s := newScene(p)
	s.pause = ctx.Err
	var f objective = s.newWorstCase()
	if p.Crowd != nil {
		f = s.newSample(p.Crowd.Coverage)
	}
	nodes := 0
	NewMap(window.Pan, window.Tilt, columns, rows, func(pan, tilt float64) float64 {
		pose := geometry.Pose{Pan: pan, Tilt: tilt}
		nodes++
		if nodes%37 == 0 && ctx.Err() == nil && f.bound(pose, 0) > 0 {
			f.exact(pose)
		}
		return 0
	})
	return NewMap(window.Pan, window.Tilt, columns, rows, func(pan, tilt float64) float64 {
		if ctx.Err() != nil {
			return math.NaN()
		}
		if s.sighting.obstacle != NoObstacle {
			return channel.FloorDB
		}
		return s.snr(f.bound(geometry.Pose{Pan: pan, Tilt: tilt}, 0))
	}), ctx.Err()
}
