package positions

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geodesy"
)

const fromProjected = "give latitude and longitude, or metres from the site's origin"

// checkSystem refuses a file none of whose rows can be in its system. A stray row is left for its reader to reject.
func (b *builder) checkSystem() error {
	rows := b.Rows
	if len(rows) == 0 {
		rows = b.Areas[0].Outline
	}
	if !b.Geodetic && !slices.ContainsFunc(rows, func(r Row) bool { return !isLikeProjected(r) }) {
		b.note("x and y look like those of a projected system, and are right only if the site file's are too")
	}
	if slices.ContainsFunc(rows, func(r Row) bool { return b.checkRow(r) == nil }) {
		return nil
	}
	return fmt.Errorf("%s:%d: %w", b.File, rows[0].Line, b.checkRow(rows[0]))
}

func isLikeProjected(r Row) bool { return math.Hypot(r.First, r.Second) > geodesy.Reach }

func (b *builder) checkRow(r Row) error {
	if b.Geodetic {
		return r.position().Check()
	}
	if b.options.Origin != nil && isLikeProjected(r) {
		return fmt.Errorf("(%.10g, %.10g) is over %g km from the origin, so it seems to be in a projected system; %s",
			r.First, r.Second, geodesy.Reach/1e3, fromProjected)
	}
	return nil
}

// withoutStrays returns the rows whose x and y, as degrees, are near the origin if most are, and else all.
func (b *builder) withoutStrays(rows []Row) []Row {
	if b.options.Origin == nil {
		return rows
	}
	origin := b.options.Origin.Global(r3.Vec{})
	near := slices.DeleteFunc(slices.Clone(rows), func(r Row) bool {
		return math.Hypot(r.First-origin.Longitude, r.Second-origin.Latitude) > 1
	})
	if 2*len(near) > len(rows) {
		return near
	}
	return rows
}

// areDegrees judges rows of x and y that have no unit, since map programs write longitude and latitude so.
// Such rows lie within a degree or two of each other, and have more decimals than metres need.
func (b *builder) areDegrees(rows []Row) (bool, error) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { return r.First == 0 && r.Second == 0 })
	rows = b.withoutStrays(rows)
	apart := func(r Row) bool {
		return math.Hypot(r.First-rows[0].First, r.Second-rows[0].Second) > 2 ||
			max(math.Abs(r.First), math.Abs(r.Second)) > 180 || min(math.Abs(r.First), math.Abs(r.Second)) > 90
	}
	if len(rows) == 0 || slices.ContainsFunc(rows, apart) {
		return false, nil
	}
	finerThan := func(step float64) bool {
		off := func(v float64) bool { return math.Abs(math.Remainder(v, step)) > 1e-9 }
		return slices.ContainsFunc(rows, func(r Row) bool { return off(r.First) || off(r.Second) })
	}
	const (
		doubt = "X and Y look like longitude and latitude"
		cure  = "name the columns lon and lat, or x_m and y_m"
	)
	switch first := rows[0]; {
	case b.isNear(first.Second, first.First) && finerThan(0.01):
		b.note("%s near the site's origin, and are read so; to be sure, %s", doubt, cure)
		return true, nil
	case b.isNear(first.First, first.Second) && finerThan(0.01):
		return false, fmt.Errorf("%s:%d: %s, but swapped; %s", b.File, first.Line, doubt, cure)
	case b.options.OriginUnknown && finerThan(0.001):
		return false, fmt.Errorf("%s:%d: %s; %s", b.File, first.Line, doubt, cure)
	case finerThan(0.001), b.isNear(first.Second, first.First):
		b.note("%s, but are read as metres; to be sure, %s", doubt, cure)
	}
	return false, nil
}
