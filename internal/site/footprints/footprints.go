// Package footprints reads buildings from the GeoJSON that maps export. docs/buildings.md lists the forms.
package footprints

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"example.com/heliostat.git/internal/site/geojson"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

// Summary says what became of a file's features. A building of several polygons counts once.
type Summary struct {
	File          string
	DefaultHeight float64

	Read       int // buildings
	FromLevels int // of those, with a height from their number of levels
	Guessed    int // of those, with no height to go by, or one that makes no sense
	Unreadable int // of those guessed, with one that makes no sense
	// FirstUnreadable gives the line and the value of the first such height.
	FirstUnreadable string

	NoArea       int // left out: points, lines and polygons that enclose nothing
	NotBuildings int // left out: polygons of other things
}

// Load returns the buildings of the file at path in a site's frame, one for each polygon.
func Load(path string, origin *geodesy.Frame, defaultHeight float64) ([]town.Building, Summary, error) {
	r := reader{origin: origin, summary: Summary{File: path, DefaultHeight: defaultHeight}}
	if err := geojson.Load(path, r.add); err != nil {
		return nil, Summary{}, err
	}
	if r.tagged {
		r.dropUntagged()
	}
	if s := r.summary; s.Read == 0 && s.NoArea+s.NotBuildings > 0 {
		return nil, Summary{}, fmt.Errorf("%s: no feature is a building (points and lines: %d, other polygons: %d); "+
			"export the buildings as polygons, which ogr2ogr has in the layer multipolygons",
			path, s.NoArea, s.NotBuildings)
	}
	return r.buildings, r.summary, nil
}

type reader struct {
	origin    *geodesy.Frame
	buildings []town.Building
	summary   Summary

	tagged bool // some feature says that it is a building
	// untagged has a range of buildings for each of OpenStreetMap's areas that neither says so nor has a height.
	untagged [][2]int
}

// dropUntagged leaves out the squares, ruins and grounds of a file that marks its buildings.
func (r *reader) dropUntagged() {
	for _, span := range r.untagged {
		clear(r.buildings[span[0]:span[1]])
		r.summary.Read--
		r.summary.Guessed--
		r.summary.NotBuildings++
	}
	r.buildings = slices.DeleteFunc(r.buildings, func(b town.Building) bool { return b.Rings == nil })
}

func (r *reader) add(f geojson.Feature) error {
	if len(f.Polygons) == 0 {
		r.summary.NoArea++
		return nil
	}
	tags := readTags(f.Properties)
	if !tags.isBuilding() {
		r.summary.NotBuildings++
		return nil
	}
	h := tags.heights(r.summary.DefaultHeight)
	before := len(r.buildings)
	for _, polygon := range f.Polygons {
		rings, err := r.rings(polygon)
		if err != nil {
			return err
		}
		if rings != nil {
			r.buildings = append(r.buildings, town.Building{Name: tags.name(), Rings: rings, Base: h.base, Top: h.top})
		}
	}
	if len(r.buildings) == before {
		r.summary.NoArea++
		return nil
	}
	r.summary.count(h, f.Line)
	if tags.affirmsBuilding() {
		r.tagged = true
	} else if tags.hasAny(osmKeys) && h.source == byDefault && h.nonsense == "" {
		r.untagged = append(r.untagged, [2]int{before, len(r.buildings)})
	}
	return nil
}

func (s *Summary) count(h heights, line int) {
	s.Read++
	switch {
	case h.nonsense != "":
		s.Guessed++
		s.Unreadable++
		s.FirstUnreadable = cmp.Or(s.FirstUnreadable, fmt.Sprintf("line %d: %s", line, h.nonsense))
	case h.source == byDefault:
		s.Guessed++
	case h.source == byLevels:
		s.FromLevels++
	}
}

// rings returns the rings that enclose something, or nil if the outline does not.
func (r *reader) rings(polygon geojson.Polygon) (rings [][]r2.Vec, err error) {
	for i, positions := range polygon {
		ring := make([]r2.Vec, len(positions))
		for j, p := range positions {
			p.HasAltitude = false // the ground is flat
			local, err := p.Local(r.origin)
			if err != nil {
				return nil, err
			}
			ring[j] = geometry.Plan(local)
		}
		ring = slices.Compact(ring)
		if ring[0] == ring[len(ring)-1] {
			ring = ring[:len(ring)-1]
		}
		if encloses(ring) {
			rings = append(rings, ring)
		} else if i == 0 {
			return nil, nil
		}
	}
	return rings, nil
}

// encloses reports whether a ring is more than a point or a line. It adds up triangles without
// their signs, so that the halves of a ring that crosses itself do not cancel.
func encloses(ring []r2.Vec) bool {
	const least = 0.01 // m²
	area := 0.0
	for i := 2; i < len(ring); i++ {
		area += math.Abs(r2.Cross(r2.Sub(ring[i-1], ring[0]), r2.Sub(ring[i], ring[0]))) / 2
	}
	return area >= least
}
