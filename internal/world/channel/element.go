package channel

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Model says how one element scatters.
type Model string

const (
	// Paper treats an element as a small metal plate.
	Paper Model = "paper"
	// Cosine fades with the cosines of the angles of arrival and departure.
	Cosine Model = "cosine"
)

// Other returns the model that m is not.
func (m Model) Other() Model {
	if m == Paper {
		return Cosine
	}
	return Paper
}

// onAxis is the sine of the angle from the normal below which a direction has
// no azimuth, and is given azimuth 0.
const onAxis = 1e-9

// Element is an element model with its constants worked out.
type Element struct {
	plate         bool
	exponent      float64
	height, width float64 // in wavelengths
	viewCosine    float64
}

// Element returns the model of one of the panel's elements.
func (l *Link) Element() Element {
	p := &l.Panel
	return Element{
		plate:      p.Model == Paper,
		exponent:   p.CosineExponent,
		height:     p.ElementHeight / l.Wavelength,
		width:      p.ElementWidth / l.Wavelength,
		viewCosine: p.ViewCosine(),
	}
}

// Lit is an element lit by the base station, ready to be asked about many
// users. It is the tuned twin of Link.PlateFactors, written in the components
// of the two unit vectors so that it needs no inverse trigonometry.
type Lit struct {
	// Margin is positive when the base station is in view: the cosine of its
	// angle from the normal, less that of the field of view.
	Margin float64

	element    *Element
	x, y       float64 // of the direction to the base station
	azX, azY   float64 // the same, scaled to unit length
	collection float64 // the factors that depend on the base station alone
}

// Light returns the element as lit from source, a position in the panel's frame.
func (e *Element) Light(source r3.Vec) Lit {
	var l Lit
	l.Set(e, source)
	return l
}

// Set is Element.Light in place, which spares a search the copy.
func (l *Lit) Set(e *Element, source r3.Vec) {
	off2 := source.X*source.X + source.Y*source.Y
	inverse := 1 / math.Sqrt(off2+source.Z*source.Z)
	cosine := source.Z * inverse
	l.element = e
	l.Margin = cosine - e.viewCosine
	l.x, l.y = source.X*inverse, source.Y*inverse
	l.azX, l.azY = 1, 0
	if off := math.Sqrt(off2); off*inverse >= onAxis {
		l.azX, l.azY = source.X/off, source.Y/off
	}
	if e.plate {
		l.collection = cosine * cosine * inverse * inverse
	} else {
		l.collection = e.fade(cosine) * inverse * inverse
	}
}

// Path is what a lit element does for one user.
type Path struct {
	// Gain is δ/(t²r²). It means nothing unless both ends are in view.
	Gain float64
	// Margin is positive when the user is in view, as Lit.Margin.
	Margin float64
	// LobeX and LobeY are the arguments of the plate's two sinc factors, over π.
	// There is a null wherever one of them is a whole number other than 0.
	LobeX, LobeY float64
}

// To returns the path to user, a position in the panel's frame.
func (l *Lit) To(user r3.Vec) Path {
	e := l.element
	off2 := user.X*user.X + user.Y*user.Y
	inverse := 1 / math.Sqrt(off2+user.Z*user.Z)
	x, y, z := user.X*inverse, user.Y*inverse, user.Z*inverse
	p := Path{Gain: l.collection * inverse * inverse, Margin: z - e.viewCosine}
	if !e.plate {
		p.Gain *= e.fade(z)
		return p
	}
	var sinAzimuth float64
	if off := math.Sqrt(off2); off*inverse >= onAxis {
		sinAzimuth = user.Y / off
	}
	p.LobeX, p.LobeY = e.height*(l.x+sinAzimuth*z), e.width*(l.y+y)
	inPlane := l.azX*x + l.azY*y
	shape := absSinc(p.LobeX) * absSinc(p.LobeY)
	p.Gain *= (1 - inPlane*inPlane) * shape * shape
	return p
}

func (e *Element) fade(cosine float64) float64 {
	if e.exponent == 1 {
		return cosine
	}
	return math.Pow(max(cosine, 0), e.exponent)
}

// absSinc returns |sin(πx)/(πx)|.
func absSinc(x float64) float64 {
	if math.Abs(x) <= 0.5 {
		return centralSinc(x)
	}
	fromNull := x - math.RoundToEven(x)
	return centralSinc(fromNull) * math.Abs(fromNull/x)
}

// centralSinc returns sin(πx)/(πx) for x within ±0.5. The series is good to
// 2e-11 there, and much faster than math.Sin.
func centralSinc(x float64) float64 {
	s := math.Pi * math.Pi * x * x
	s2 := s * s
	low := 1 - s*(1.0/6) + s2*(1.0/120-s*(1.0/5040))
	high := 1.0/362880 - s*(1.0/39916800) + s2*(1.0/6227020800-s*(1.0/1307674368000))
	return low + s2*s2*high
}
