package channel

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Swayed is a lit element of the Paper model that may turn a little about any axis.
type Swayed struct {
	lit     Lit
	angle   float64 // the most that it turns, in radians
	azimuth float64 // the most that the base station's azimuth then turns
}

// Sway returns the element as lit from source, a position in the panel's frame,
// and free to turn by an angle in radians. Its model must be Paper.
func (e *Element) Sway(source r3.Vec, angle float64) Swayed {
	s := Swayed{lit: e.Light(source), angle: angle, azimuth: 2}
	l := &s.lit
	sine := math.Sqrt(l.x*l.x + l.y*l.y)
	if sine > 1.5*angle {
		s.azimuth = angle / (sine - angle)
	}
	cosine := min(l.Margin+e.viewCosine+angle*(sine+angle), 1)
	l.collection = cosine * cosine / r3.Norm2(source)
	if l.Margin+angle <= 0 {
		l.collection = 0
	}
	return s
}

// Ceiling returns a gain that no such turn lets the path to user exceed with
// both ends in view. It takes each factor of Lit.To at its highest.
func (s *Swayed) Ceiling(user r3.Vec) float64 {
	l, e, angle := &s.lit, s.lit.element, s.angle
	inverse := 1 / geometry.Length(user)
	x, y, z := user.X*inverse, user.Y*inverse, user.Z*inverse
	if z+angle <= e.viewCosine {
		return 0
	}
	sine := math.Sqrt(x*x + y*y)
	// The user's term in LobeX lies within ±1, and turns the faster the nearer the normal is.
	term, swing := 0.0, 1.0
	if sine > 2*angle {
		term = y * z / sine
		swing = angle / (sine - angle)
	}
	shape := sincCeiling(e.height*(l.x+term), e.height*(angle+swing)) * sincCeiling(e.width*(l.y+y), e.width*2*angle)
	inPlane := positive(math.Abs(l.azX*x+l.azY*y) - angle - s.azimuth*sine)
	return l.collection * inverse * inverse * (1 - inPlane*inPlane) * shape * shape
}

// sincCeiling returns a value that |sinc| does not exceed within reach of x.
func sincCeiling(x, reach float64) float64 {
	const aboveSideLobes = 0.8 // up to here the main lobe is higher than any other
	nearest := positive(math.Abs(x) - reach)
	if nearest < aboveSideLobes {
		return absSinc(nearest)
	}
	fromNull := math.Abs(x-math.RoundToEven(x)) + reach
	if fromNull > 0.5 {
		return 1 / (math.Pi * nearest)
	}
	return centralSinc(fromNull) * fromNull / nearest
}

// positive is max(x, 0) without the care for NaN that makes that slow.
func positive(x float64) float64 { return (x + math.Abs(x)) / 2 }
