package geometry

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// Region is a set of places: separate points, or a horizontal area.
type Region struct {
	Points []r3.Vec
	// Filled makes Points the outline of an area. They are then all at one height.
	Filled bool
}

// Rectangle returns the horizontal area of the given size along x and y.
func Rectangle(center r3.Vec, size r2.Vec) Region {
	corner := func(sx, sy float64) r3.Vec { return r3.Add(center, r3.Vec{X: sx * size.X / 2, Y: sy * size.Y / 2}) }
	return Region{Points: []r3.Vec{corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)}, Filled: true}
}

// Polygon returns the area inside the vertices, at the given height.
func Polygon(vertices []r2.Vec, height float64) Region {
	r := Region{Filled: true}
	for _, v := range vertices {
		r.Points = append(r.Points, r3.Vec{X: v.X, Y: v.Y, Z: height})
	}
	return r
}

// Plan returns p seen from above.
func Plan(p r3.Vec) r2.Vec { return r2.Vec{X: p.X, Y: p.Y} }

// Edges yields the ends of each edge of the outline.
func (r Region) Edges() iter.Seq2[r3.Vec, r3.Vec] {
	return func(yield func(a, b r3.Vec) bool) {
		a := r.Points[len(r.Points)-1]
		for _, b := range r.Points {
			if !yield(a, b) {
				return
			}
			a = b
		}
	}
}

// Bounds returns the smallest box that holds the region.
func (r Region) Bounds() r3.Box {
	b := r3.Box{Min: r.Points[0], Max: r.Points[0]}
	for _, p := range r.Points {
		b.Min = r3.Vec{X: min(b.Min.X, p.X), Y: min(b.Min.Y, p.Y), Z: min(b.Min.Z, p.Z)}
		b.Max = r3.Vec{X: max(b.Max.X, p.X), Y: max(b.Max.Y, p.Y), Z: max(b.Max.Z, p.Z)}
	}
	return b
}

// Cut appends to dst the points at which the outline crosses the horizontal
// line through `through` with direction `along`, in that direction's order.
// Each pair of them bounds a chord of the area.
func (r Region) Cut(dst []r3.Vec, through, along r2.Vec) []r3.Vec {
	side := func(p r3.Vec) float64 { return along.X*(p.Y-through.Y) - along.Y*(p.X-through.X) }
	start := len(dst)
	a := r.Points[len(r.Points)-1]
	sa := side(a)
	for _, b := range r.Points {
		sb := side(b)
		if (sa > 0) != (sb > 0) {
			dst = append(dst, Lerp(a, b, sa/(sa-sb)))
		}
		a, sa = b, sb
	}
	slices.SortFunc(dst[start:], func(p, q r3.Vec) int {
		return int(math.Copysign(1, along.X*(p.X-q.X)+along.Y*(p.Y-q.Y)))
	})
	return dst
}

// Lerp returns the point the fraction t of the way from a to b.
func Lerp(a, b r3.Vec, t float64) r3.Vec {
	return r3.Vec{X: a.X + t*(b.X-a.X), Y: a.Y + t*(b.Y-a.Y), Z: a.Z + t*(b.Z-a.Z)}
}

// Distance returns the distance from p to the nearest place in the region.
func (r Region) Distance(p r3.Vec) float64 {
	nearest := math.Inf(1)
	if !r.Filled {
		for _, q := range r.Points {
			nearest = min(nearest, Length(r3.Sub(p, q)))
		}
		return nearest
	}
	west := 0
	for _, q := range r.Cut(nil, Plan(p), r2.Vec{X: 1}) {
		if q.X < p.X {
			west++
		}
	}
	if west%2 == 1 {
		return math.Abs(p.Z - r.Points[0].Z)
	}
	for a, b := range r.Edges() {
		t := 0.0
		if edge := r3.Sub(b, a); a != b {
			t = Range{0, 1}.Clamp(r3.Dot(r3.Sub(p, a), edge) / r3.Norm2(edge))
		}
		nearest = min(nearest, Length(r3.Sub(p, Lerp(a, b, t))))
	}
	return nearest
}

// Sample returns about n points spread evenly over an area, or the points
// themselves of a region that is not filled.
func (r Region) Sample(n int) []r3.Vec {
	if !r.Filled {
		return r.Points
	}
	box := r.Bounds()
	lines := math.Ceil(math.Sqrt(float64(n)))
	var chords []r3.Vec
	for i := 0.5; i < lines; i++ {
		chords = r.Cut(chords, r2.Vec{X: box.Min.X, Y: Range{box.Min.Y, box.Max.Y}.At(i / lines)}, r2.Vec{X: 1})
	}
	var total float64
	for c := range slices.Chunk(chords, 2) {
		total += c[1].X - c[0].X
	}
	var points []r3.Vec
	if total == 0 { // a rectangle with no width is a line
		for i := range n {
			points = append(points, Lerp(box.Min, box.Max, (float64(i)+0.5)/float64(n)))
		}
		return points
	}
	// Walk the chords end to end. The irrational share keeps the points of one
	// line from falling in step with those of the next.
	step := total / (float64(n) + lines/math.Phi)
	next := step / 2
	for c := range slices.Chunk(chords, 2) {
		length := c[1].X - c[0].X
		for ; next < length; next += step {
			points = append(points, Lerp(c[0], c[1], next/length))
		}
		next -= length
	}
	return points
}

// CheckOutline returns an error unless the vertices bound a simple polygon. A
// vertex may repeat the one before it, and the last may repeat the first.
func CheckOutline(vertices []r2.Vec) error {
	type edge struct {
		a, b r2.Vec
		from int
	}
	var edges []edge
	flat := true
	for i, a := range vertices {
		if b := vertices[(i+1)%len(vertices)]; a != b {
			edges = append(edges, edge{a, b, i})
			flat = flat && turn(edges[0].a, edges[0].b, b) == 0
		}
	}
	if flat {
		return errors.New("they enclose no area; give at least 3 that are not on one line")
	}
	for i, e := range edges {
		others := edges[min(i+2, len(edges)):]
		if i == 0 {
			others = others[:len(others)-1]
		}
		for _, f := range others {
			if touch(e.a, e.b, f.a, f.b) {
				return fmt.Errorf("the outline crosses itself, at the edges that start from vertices %d and %d; "+
					"list the vertices in order round the area", e.from, f.from)
			}
		}
	}
	return nil
}

// turn is positive when a, b, c run anticlockwise.
func turn(a, b, c r2.Vec) float64 { return r2.Cross(r2.Sub(b, a), r2.Sub(c, a)) }

// touch reports whether the segments ab and cd share a point.
func touch(a, b, c, d r2.Vec) bool {
	apart := func(a, b, c, d float64) bool {
		return a < c && a < d && b < c && b < d || a > c && a > d && b > c && b > d
	}
	return !apart(a.X, b.X, c.X, d.X) && !apart(a.Y, b.Y, c.Y, d.Y) &&
		turn(a, b, c)*turn(a, b, d) <= 0 && turn(c, d, a)*turn(c, d, b) <= 0
}
