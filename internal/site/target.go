package site

import (
	"errors"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Target is where a panel is to serve. Exactly one field is set, beside the Notes.
type Target struct {
	Point     *r3.Vec    `json:"point,omitempty"`
	Rectangle *Rectangle `json:"rectangle,omitempty"`
	Polygon   *Polygon   `json:"polygon,omitempty"`
	Points    []r3.Vec   `json:"points,omitempty"`
	Observed  *Observed  `json:"observed,omitempty"`
	// Notes say what was left out of the file that the target was read from.
	Notes []string `json:"-"`
}

// Observed is wherever users have lately been.
type Observed struct {
	HalfLife time.Duration `json:"half_life_ns"`
	// Coverage is the share of users whose SNR is to be maximised.
	Coverage float64 `json:"coverage"`
}

// DefaultObserved holds the defaults of an observed target.
var DefaultObserved = Observed{HalfLife: 10 * time.Minute, Coverage: 0.95}

// Rectangle is a horizontal area with sides along x and y.
type Rectangle struct {
	Center r3.Vec `json:"center"`
	Size   r2.Vec `json:"size"`
}

// Polygon is a horizontal area, convex or not.
type Polygon struct {
	Vertices []r2.Vec `json:"vertices"`
	Height   float64  `json:"height"`
}

// Region returns the places of a valid target. An observed one has none of its own.
func (t Target) Region() geometry.Region {
	switch {
	case t.Point != nil:
		return geometry.Region{Points: []r3.Vec{*t.Point}}
	case t.Rectangle != nil:
		return geometry.Rectangle(t.Rectangle.Center, t.Rectangle.Size)
	case t.Polygon != nil:
		return geometry.Polygon(t.Polygon.Vertices, t.Polygon.Height)
	}
	return geometry.Region{Points: t.Points}
}

// kinds returns the keys of the fields that are set.
func (t Target) kinds() []string {
	var kinds []string
	add := func(kind string, set bool) {
		if set {
			kinds = append(kinds, kind)
		}
	}
	add("point", t.Point != nil)
	add("rectangle", t.Rectangle != nil)
	add("polygon", t.Polygon != nil)
	add("points", t.Points != nil)
	add("observed", t.Observed != nil)
	return kinds
}

// Check returns an error that starts with the path of the field at fault,
// unless a panel on the mount can be asked to serve t.
func (t Target) Check(mount *geometry.Mount) error {
	if err := t.CheckShape(); err != nil {
		return err
	}
	if d := t.Region().Distance(mount.Pivot); d < Clearance(mount) {
		return fmt.Errorf("target.%s: it lies on the panel itself, %.3g m from the pivot; keep it %.3g m away or more",
			t.kinds()[0], d, Clearance(mount))
	}
	return nil
}

// Clearance is how near to the pivot a place may lie without the panel's centre
// being able to swing into it.
func Clearance(mount *geometry.Mount) float64 { return math.Abs(mount.Standoff) + 0.1 }

// CheckShape is the part of Check that holds for any panel.
func (t Target) CheckShape() error {
	if len(t.kinds()) != 1 {
		return errors.New("target: give exactly one of point, rectangle, polygon, points and observed")
	}
	if err := t.checkKind(); err != nil {
		return fmt.Errorf("target.%w", err)
	}
	return nil
}

// Check returns an error that starts with the field at fault, unless r is valid.
func (r *Rectangle) Check(field string) error {
	if sizes := (geometry.Range{Max: geometry.Extent.Max}); !sizes.Contains(r.Size.X) || !sizes.Contains(r.Size.Y) {
		return fmt.Errorf("%s.size: [%g, %g] must be finite and not negative", field, r.Size.X, r.Size.Y)
	}
	return CheckPosition(field+".center", r.Center)
}

func (t Target) checkKind() error {
	switch {
	case t.Observed != nil:
		if h := t.Observed.HalfLife; h < 100*time.Millisecond || h > 365*24*time.Hour {
			return fmt.Errorf("observed.half_life: %v is outside 100ms..8760h", h)
		}
		return geometry.Between(0.01, 1).Check("observed.coverage", t.Observed.Coverage)
	case t.Point != nil:
		return CheckPosition("point", *t.Point)
	case t.Rectangle != nil:
		return t.Rectangle.Check("rectangle")
	case t.Polygon != nil:
		if err := geometry.Extent.Check("polygon.height", t.Polygon.Height); err != nil {
			return err
		}
		if err := checkPositions("polygon.vertices", t.Region().Points, 3, MaxVertices); err != nil {
			return err
		}
		if err := geometry.CheckOutline(t.Polygon.Vertices); err != nil {
			return fmt.Errorf("polygon.vertices: %w", err)
		}
		return nil
	}
	return checkPositions("points", t.Points, 1, MaxPoints)
}

func checkPositions(field string, points []r3.Vec, least, most int) error {
	if len(points) < least || len(points) > most {
		return fmt.Errorf("%s: there are %d, and the limit is %d to %d", field, len(points), least, most)
	}
	for i, p := range points {
		if !geometry.Valid(p) {
			return CheckPosition(fmt.Sprintf("%s[%d]", field, i), p)
		}
	}
	return nil
}

// CheckPosition returns an error that starts with the field unless p is valid.
func CheckPosition(field string, p r3.Vec) error {
	if geometry.Valid(p) {
		return nil
	}
	return fmt.Errorf("%s: (%g, %g, %g) must be finite and within %v", field, p.X, p.Y, p.Z, geometry.Extent)
}

// String describes a valid target in a few words.
func (t Target) String() string {
	switch {
	case t.Point != nil:
		return fmt.Sprintf("the point (%g, %g, %g)", t.Point.X, t.Point.Y, t.Point.Z)
	case t.Rectangle != nil:
		r := t.Rectangle
		return fmt.Sprintf("%g × %g m around (%g, %g, %g)", r.Size.X, r.Size.Y, r.Center.X, r.Center.Y, r.Center.Z)
	case t.Observed != nil:
		return "the observed users"
	case t.Polygon != nil:
		return fmt.Sprintf("a polygon of %d vertices", len(t.Polygon.Vertices))
	}
	return fmt.Sprintf("%d points", len(t.Points))
}
