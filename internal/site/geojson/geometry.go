package geojson

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Geometry is the parts of any geometry, with Multi types and collections taken apart.
type Geometry struct {
	Points   []Position
	Lines    [][]Position
	Polygons []Polygon
}

// Polygon is an outline and then its holes, in either winding. No ring is empty, and each is as the
// file has it, so as a rule it ends with its first position.
type Polygon [][]Position

// Position is a place in degrees and metres. Its numbers are finite, but not yet judged: see Local.
type Position struct {
	Longitude, Latitude, Altitude float64
	HasAltitude                   bool
}

// Vertices counts the positions of all parts.
func (g *Geometry) Vertices() int {
	n := len(g.Points)
	for _, line := range g.Lines {
		n += len(line)
	}
	for _, polygon := range g.Polygons {
		for _, ring := range polygon {
			n += len(ring)
		}
	}
	return n
}

var errPosition = errors.New("a position must be [longitude, latitude] or [longitude, latitude, altitude]")

// UnmarshalJSON reads a list of two or more numbers.
func (p *Position) UnmarshalJSON(data []byte) error {
	var numbers [3]float64
	n := 0
	list := strings.TrimSuffix(strings.TrimPrefix(string(data), "["), "]")
	for field := range strings.SplitSeq(list, ",") {
		field = strings.TrimSpace(field)
		if n == len(numbers) || n == 2 && field == "null" {
			break
		}
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return fmt.Errorf("%w, not %.40q", errPosition, data)
		}
		numbers[n] = v
		n++
	}
	if n < 2 {
		return fmt.Errorf("%w, not %.40q", errPosition, data)
	}
	*p = Position{numbers[0], numbers[1], numbers[2], n > 2}
	return nil
}

func (g *Geometry) add(o *object) error {
	if o == nil {
		return nil
	}
	if err := o.CRS.check(); err != nil {
		return err
	}
	switch strings.ToLower(o.Type) {
	case "feature":
		return g.add(o.Geometry)
	case "geometrycollection":
		for _, member := range o.Geometries {
			if err := g.add(member); err != nil {
				return err
			}
		}
		return nil
	case "point":
		return addOne(&g.Points, o)
	case "multipoint":
		return addMany(&g.Points, o)
	case "linestring":
		return addOne(&g.Lines, o)
	case "multilinestring":
		return addMany(&g.Lines, o)
	case "polygon":
		return addOne(&g.Polygons, o)
	case "multipolygon":
		return addMany(&g.Polygons, o)
	}
	return fmt.Errorf("this is not GeoJSON: the type is %.40q, and must be that of a feature or a geometry", o.Type)
}

// UnmarshalJSON reads a list of rings.
func (p *Polygon) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, (*[][]Position)(p)); err != nil {
		return err
	}
	for _, ring := range *p {
		if len(ring) == 0 {
			return errors.New("a polygon has a ring without positions")
		}
	}
	if len(*p) == 0 {
		return errors.New("a polygon has no outline")
	}
	return nil
}

// isEmpty reports whether a geometry has no position, which RFC 7946 lets a reader take for no geometry.
func (o *object) isEmpty() bool {
	return string(o.Coordinates) == "null" || strings.Trim(string(o.Coordinates), "[] \t\n") == ""
}

func addOne[T Position | []Position | Polygon](parts *[]T, o *object) error {
	if o.isEmpty() {
		return nil
	}
	*parts = append(*parts, *new(T))
	return o.blame(json.Unmarshal(o.Coordinates, &(*parts)[len(*parts)-1]))
}

func addMany[T Position | []Position | Polygon](parts *[]T, o *object) error {
	if o.isEmpty() {
		return nil
	}
	var more []T
	err := json.Unmarshal(o.Coordinates, &more)
	*parts = append(*parts, more...)
	return o.blame(err)
}

func (o *object) blame(err error) error {
	if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("the coordinates are not nested as those of a %s", o.Type)
	}
	return err
}
