// Package geometry holds the frames, arrays and regions that everything else is
// built on. The world is right-handed and in metres: x east, y north, z up.
// Angles are in degrees.
package geometry

import (
	"fmt"
	"math"
)

// Degree is one degree in radians.
const Degree = math.Pi / 180

// Pose is a rotation of the mount. Pan grows clockwise seen from above, and
// negative tilt looks down.
type Pose struct {
	Pan  float64 `json:"pan_deg"`
	Tilt float64 `json:"tilt_deg"`
}

func (p Pose) String() string { return fmt.Sprintf("pan %.2f°, tilt %.2f°", p.Pan, p.Tilt) }

// Add returns p turned further by q.
func (p Pose) Add(q Pose) Pose { return Pose{p.Pan + q.Pan, p.Tilt + q.Tilt} }

// Sub returns the turn that leads from q to p.
func (p Pose) Sub(q Pose) Pose { return Pose{p.Pan - q.Pan, p.Tilt - q.Tilt} }

// Scale returns p with both angles multiplied by f.
func (p Pose) Scale(f float64) Pose { return Pose{p.Pan * f, p.Tilt * f} }

// Distance returns the length of the straight move from p to q.
func (p Pose) Distance(q Pose) float64 {
	d := p.Sub(q)
	return math.Sqrt(d.Pan*d.Pan + d.Tilt*d.Tilt)
}

// Range is a closed interval.
type Range struct{ Min, Max float64 }

// Between returns the range from a to b, whichever is the lower.
func Between(a, b float64) Range { return Range{min(a, b), max(a, b)} }

// Around returns the range within reach of center.
func Around(center, reach float64) Range { return Range{center - reach, center + reach} }

func (r Range) String() string { return fmt.Sprintf("%g..%g", r.Min, r.Max) }

// Contains reports whether v lies in r. NaN lies in no range.
func (r Range) Contains(v float64) bool { return v >= r.Min && v <= r.Max }

// Check returns an error that names the field unless v lies in r.
func (r Range) Check(field string, v float64) error {
	switch {
	case r.Contains(v):
		return nil
	case math.IsNaN(v) || math.IsInf(v, 0):
		return fmt.Errorf("%s: %g is not a finite number", field, v)
	}
	return fmt.Errorf("%s: %g is outside %v", field, v, r)
}

// Clamp returns the value of r that is nearest to v.
func (r Range) Clamp(v float64) float64 {
	switch {
	case v < r.Min:
		return r.Min
	case v > r.Max:
		return r.Max
	}
	return v
}

// Span returns the length of r.
func (r Range) Span() float64 { return r.Max - r.Min }

// At returns the value that lies the fraction f of the way through r.
func (r Range) At(f float64) float64 { return r.Clamp(r.Min + f*r.Span()) }

// Widen returns r with a margin added at both ends.
func (r Range) Widen(margin float64) Range { return Range{r.Min - margin, r.Max + margin} }

// Limits are the poses that a mount may be sent to. Equal ends fix an axis.
type Limits struct{ Pan, Tilt Range }

// AnyPose holds the poses that can be described at all.
var AnyPose = Limits{Pan: Range{-360, 360}, Tilt: Range{-90, 90}}

// Check returns an error that names the axis unless p lies within l.
func (l Limits) Check(p Pose) error {
	if err := l.Pan.Check("pan_deg", p.Pan); err != nil {
		return err
	}
	return l.Tilt.Check("tilt_deg", p.Tilt)
}

// Clamp returns the pose within l that is nearest to p.
func (l Limits) Clamp(p Pose) Pose { return Pose{l.Pan.Clamp(p.Pan), l.Tilt.Clamp(p.Tilt)} }

// Fit is Clamp for a direction: it first adds the whole turns of pan that bring
// p nearest to the middle of the limits.
func (l Limits) Fit(p Pose) Pose {
	p.Pan += 360 * math.Round((l.Pan.At(0.5)-p.Pan)/360)
	return l.Clamp(p)
}

// Around returns the part of l that is within reach of center on each axis.
func (l Limits) Around(center Pose, reach float64) Limits {
	lo, hi := l.Clamp(center.Sub(Pose{reach, reach})), l.Clamp(center.Add(Pose{reach, reach}))
	return Limits{Pan: Between(lo.Pan, hi.Pan), Tilt: Between(lo.Tilt, hi.Tilt)}
}
