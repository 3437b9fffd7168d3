// Package town holds buildings on flat ground, and says what they hide and what they cost a wave.
package town

import (
	"errors"
	"math"
	"slices"

	"github.com/peterstace/simplefeatures/rtree"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Building is a footprint with upright walls and a flat roof.
type Building struct {
	Name string
	// Rings are the outline and then the holes, in either winding.
	Rings [][]r2.Vec
	// Base and Top are heights. With a Base of 0 it stands on the ground, and nothing passes below it.
	Base, Top float64
}

func (b *Building) bottom() float64 {
	if b.Base <= 0 {
		return math.Inf(-1)
	}
	return b.Base
}

// Town is safe for concurrent use. A nil Town has no buildings.
type Town struct {
	buildings []Building
	boxes     []rtree.Box
	index     *rtree.RTree
	extent    rtree.Box
	tallest   float64
}

// New returns the town of these buildings, which must not be changed afterwards.
func New(buildings []Building) *Town {
	t := &Town{buildings: buildings, boxes: make([]rtree.Box, len(buildings))}
	var items []rtree.BulkItem
	for i, b := range buildings {
		box := rtree.Box{MinX: math.Inf(1), MinY: math.Inf(1), MaxX: math.Inf(-1), MaxY: math.Inf(-1)}
		for _, ring := range b.Rings {
			for _, p := range ring {
				box = rtree.Box{
					MinX: min(box.MinX, p.X), MinY: min(box.MinY, p.Y),
					MaxX: max(box.MaxX, p.X), MaxY: max(box.MaxY, p.Y),
				}
			}
		}
		if box.MinX <= box.MaxX {
			t.boxes[i] = box
			t.tallest = max(t.tallest, b.Top)
			items = append(items, rtree.BulkItem{Box: box, RecordID: i})
		}
	}
	t.index = rtree.BulkLoad(items)
	t.extent, _ = t.index.Extent()
	return t
}

// Buildings returns them all. They must not be changed.
func (t *Town) Buildings() []Building {
	if t == nil {
		return nil
	}
	return t.buildings
}

// Within returns the buildings whose bounds touch a box.
func (t *Town) Within(box r2.Box) (within []*Building) {
	if t != nil {
		_ = t.index.RangeSearch(boxOf(box.Min, box.Max, 0), func(i int) error { // it fails only if this does
			within = append(within, &t.buildings[i])
			return nil
		})
	}
	return within
}

func boxOf(a, b r2.Vec, margin float64) rtree.Box {
	if a.X > b.X {
		a.X, b.X = b.X, a.X
	}
	if a.Y > b.Y {
		a.Y, b.Y = b.Y, a.Y
	}
	return rtree.Box{MinX: a.X - margin, MinY: a.Y - margin, MaxX: b.X + margin, MaxY: b.Y + margin}
}

func overlap(a, b rtree.Box) bool {
	return a.MinX <= b.MaxX && b.MinX <= a.MaxX && a.MinY <= b.MaxY && b.MinY <= a.MaxY
}

// path is a straight line. Its points are named by the share of the way from a to b.
type path struct {
	a, b   r3.Vec
	run    r2.Vec  // from a to b, seen from above
	length float64 // of run
}

func newPath(a, b r3.Vec) path {
	p := path{a: a, b: b, run: geometry.Plan(r3.Sub(b, a))}
	if r2.Norm2(p.run) < 1e-12 { // an upright path needs some direction
		p.run = r2.Vec{X: 1e-6}
	}
	p.length = math.Sqrt(r2.Norm2(p.run))
	return p
}

func (p *path) height(at float64) float64 { return p.a.Z + at*(p.b.Z-p.a.Z) }

// locate returns how far along the path a place lies, and how many metres to its left.
func (p *path) locate(v r2.Vec) (at, left float64) {
	d := r2.Vec{X: v.X - p.a.X, Y: v.Y - p.a.Y}
	inverse := 1 / p.length
	return r2.Dot(d, p.run) * inverse * inverse, r2.Cross(p.run, d) * inverse
}

// between narrows a part of the path to where from + at·by lies within a range.
func between(part geometry.Range, from, by, low, high float64) geometry.Range {
	switch {
	case by != 0:
		inside := geometry.Between((low-from)/by, (high-from)/by)
		return geometry.Range{Min: max(part.Min, inside.Min), Max: min(part.Max, inside.Max)}
	case low < from && from < high:
		return part
	}
	return geometry.Range{Min: 1}
}

// errEnough ends a search of the index. rtree.Stop would end only that of one leaf.
var errEnough = errors.New("enough")

// near calls visit, from a on, for each building within about a margin of the path, until that returns false.
func (t *Town) near(p *path, margin float64, visit func(*Building) bool) {
	const stride, mostPieces = 80, 256 // metres; the box of a longer piece would hold too many buildings
	part := between(geometry.Range{Max: 1}, p.a.Z, p.b.Z-p.a.Z, math.Inf(-1), t.tallest+margin)
	part = between(part, p.a.X, p.run.X, t.extent.MinX-margin, t.extent.MaxX+margin)
	part = between(part, p.a.Y, p.run.Y, t.extent.MinY-margin, t.extent.MaxY+margin)
	if part.Min > part.Max {
		return
	}
	pieces := min(math.Floor(part.Span()*min(math.Abs(p.run.X), math.Abs(p.run.Y))/stride)+1, mostPieces)
	place := func(piece float64) r2.Vec { return r2.Add(geometry.Plan(p.a), r2.Scale(part.At(piece/pieces), p.run)) }
	var before rtree.Box
	for piece := 0.0; piece < pieces; piece++ {
		box := boxOf(place(piece), place(piece+1), margin)
		err := t.index.RangeSearch(box, func(i int) error {
			b := &t.boxes[i]
			_, left := p.locate(r2.Vec{X: (b.MinX + b.MaxX) / 2, Y: (b.MinY + b.MaxY) / 2})
			reach := (math.Abs(p.run.X)*(b.MaxY-b.MinY) + math.Abs(p.run.Y)*(b.MaxX-b.MinX)) / (2 * p.length)
			if math.Abs(left) > reach+margin || piece > 0 && overlap(*b, before) {
				return nil
			}
			if !visit(&t.buildings[i]) {
				return errEnough
			}
			return nil
		})
		if err != nil {
			return
		}
		before = box
	}
}

// crossings appends, in order, where the path's whole line crosses a footprint's
// rings. Each pair of them bounds a stretch inside it.
func (p *path) crossings(dst []float64, b *Building) []float64 {
	for _, ring := range b.Rings {
		if len(ring) == 0 {
			continue
		}
		at, left := p.locate(ring[len(ring)-1])
		for _, v := range ring {
			nextAt, nextLeft := p.locate(v)
			if (left > 0) != (nextLeft > 0) {
				dst = append(dst, at+(nextAt-at)*left/(left-nextLeft))
			}
			at, left = nextAt, nextLeft
		}
	}
	slices.Sort(dst)
	return dst
}

// graze is the length in metres that a path may run inside a building, so that a place on its surface is outside.
const graze = 1e-6

// enters reports whether the path passes through a building that it crosses so.
func (p *path) enters(b *Building, crossings []float64) bool {
	level := between(geometry.Range{Max: 1}, p.a.Z, p.b.Z-p.a.Z, b.bottom(), b.Top)
	least := graze / max(p.length, math.Abs(p.b.Z-p.a.Z))
	for i := 1; i < len(crossings); i += 2 {
		if min(crossings[i], level.Max)-max(crossings[i-1], level.Min) > least {
			return true
		}
	}
	return false
}

// Sees reports whether no building stands between two places.
func (t *Town) Sees(a, b r3.Vec) bool {
	if t == nil {
		return true
	}
	p, open := newPath(a, b), true
	t.near(&p, 0, func(b *Building) bool {
		var buffer [16]float64
		open = !p.enters(b, p.crossings(buffer[:0], b))
		return open
	})
	return open
}
