package town

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// ShadowEdges returns places of an area that lie just either side of the edges of
// the shadows that a source casts on it, and just inside its outline. A sample of the
// area would miss them, and a lit sliver between two buildings altogether.
//
// An edge that runs away from the source gets a place at each end, and between
// them one for each spacing.
func (t *Town) ShadowEdges(source r3.Vec, area geometry.Region, spacing float64) (places []r3.Vec) {
	const fan, aside = 256, 1e-6
	origin := geometry.Plan(source)
	ahead := r2.Sub(geometry.Plan(area.Bounds().Center()), origin)
	middle := math.Atan2(ahead.Y, ahead.X)
	bearing := func(v r2.Vec) float64 {
		return math.Remainder(math.Atan2(v.Y-origin.Y, v.X-origin.X)-middle, 2*math.Pi)
	}
	var chords []r3.Vec
	cast := func(bearing, spacing float64) {
		sin, cos := math.Sincos(middle + bearing)
		chords = area.Cut(chords[:0], origin, r2.Vec{X: cos, Y: sin})
		places = t.castRay(places, source, r2.Vec{X: cos, Y: sin}, chords, spacing)
	}

	sector := geometry.Range{Min: math.Inf(1), Max: math.Inf(-1)}
	for a, b := range area.Edges() {
		from, to := bearing(geometry.Plan(a)), bearing(geometry.Plan(b))
		sector = geometry.Range{Min: min(sector.Min, from), Max: max(sector.Max, from)}
		if math.Abs(to-from) > math.Pi { // it passes behind the source
			sector = geometry.Around(0, math.Pi)
		}
	}
	for i := range fan {
		cast(sector.At((float64(i)+0.5)/fan), math.Inf(1))
	}
	for _, corner := range t.silhouettes(source, area) {
		if b := bearing(corner); sector.Contains(b) {
			cast(b-aside, spacing)
			cast(b+aside, spacing)
		}
	}
	return places
}

// silhouettes returns the corners past which a source looks at an area, the nearest first if there are very many.
func (t *Town) silhouettes(source r3.Vec, area geometry.Region) (corners []r2.Vec) {
	const most = 2000
	origin := geometry.Plan(source)
	box := geometry.Region{Points: append([]r3.Vec{source}, area.Points...)}.Bounds()
	for _, b := range t.Within(r2.Box{Min: geometry.Plan(box.Min), Max: geometry.Plan(box.Max)}) {
		for _, ring := range b.Rings {
			ring = slices.Compact(slices.Clone(ring))
			if n := len(ring); n > 1 && ring[0] == ring[n-1] {
				ring = ring[:n-1]
			}
			for i, v := range ring {
				side := func(j int) float64 { return r2.Cross(r2.Sub(v, origin), r2.Sub(ring[j%len(ring)], origin)) }
				if side(i+1)*side(i+len(ring)-1) >= 0 {
					corners = append(corners, v)
				}
			}
		}
	}
	slices.SortFunc(corners, func(a, b r2.Vec) int {
		return cmp.Compare(r2.Norm2(r2.Sub(a, origin)), r2.Norm2(r2.Sub(b, origin)))
	})
	return corners[:min(len(corners), most)]
}

// castRay appends the ends of the lit and the dark stretches of a ray's chords.
func (t *Town) castRay(places []r3.Vec, source r3.Vec, along r2.Vec, chords []r3.Vec, spacing float64) []r3.Vec {
	const inset = 1e-4 // metres
	distance := func(p r3.Vec) float64 { return r2.Dot(along, geometry.Plan(r3.Sub(p, source))) }
	if len(chords) == 0 || distance(chords[len(chords)-1]) <= 0 {
		return places
	}
	far := chords[len(chords)-1]
	ends := t.shadows(source, far)
	add := func(d float64) {
		places = append(places, r3.Vec{X: source.X + d*along.X, Y: source.Y + d*along.Y, Z: far.Z})
	}
	for chord := range slices.Chunk(chords, 2) {
		from, to := max(distance(chord[0]), 0), distance(chord[1])
		for _, end := range append(ends, math.Inf(1)) {
			end = min(end, to)
			if end-from < 2*inset {
				continue
			}
			add(from + inset)
			add(end - inset)
			for d := from + spacing; d < end; d += spacing {
				add(d)
			}
			from = end
		}
	}
	return places
}

// shadows returns, in order, the distances at which the shadows begin and end on
// the way from below a source to a place, at that place's height.
func (t *Town) shadows(source, to r3.Vec) (ends []float64) {
	var dark []geometry.Range
	flat := newPath(r3.Vec{X: source.X, Y: source.Y}, r3.Vec{X: to.X, Y: to.Y})
	t.near(&flat, 0, func(b *Building) bool {
		// A line of sight is at the building's height over these shares of its way.
		level := between(geometry.Range{Max: 1}, source.Z, to.Z-source.Z, b.bottom(), b.Top)
		var buffer [16]float64
		for stretch := range slices.Chunk(flat.crossings(buffer[:0], b), 2) {
			if level.Min < level.Max && stretch[1] > 0 {
				dark = append(dark, geometry.Range{Min: max(stretch[0], 0) / level.Max, Max: stretch[1] / level.Min})
			}
		}
		return true
	})
	slices.SortFunc(dark, func(a, b geometry.Range) int { return cmp.Compare(a.Min, b.Min) })
	for _, d := range dark {
		if last := len(ends) - 1; last > 0 && d.Min*flat.length <= ends[last] {
			ends[last] = max(ends[last], d.Max*flat.length)
		} else {
			ends = append(ends, d.Min*flat.length, d.Max*flat.length)
		}
	}
	return ends
}
