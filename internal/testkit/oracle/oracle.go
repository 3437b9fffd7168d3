// Package oracle judges plans and beams in tests. It is the model of
// docs/model.md written out the slow way, and uses nothing of the product but
// the numbers in a channel.Link.
package oracle

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

const degree = math.Pi / 180

// Scene is a link with its panel at one pose. Positions are kept relative to
// the pivot, so that a site far from the origin loses no precision.
type Scene struct {
	link               *channel.Link
	ex, ey, ez, center r3.Vec
	budget             float64
}

// At returns the scene of link at pose.
func At(link *channel.Link, pose geometry.Pose) Scene {
	m := link.Panel.Mount
	heading := m.Heading + m.Error.Heading
	theta, phi := (pose.Pan+heading-90)*degree, pose.Tilt*degree
	s := Scene{
		link: link,
		ex:   r3.Vec{X: math.Cos(theta) * math.Sin(phi), Y: -math.Sin(theta) * math.Sin(phi), Z: -math.Cos(phi)},
		ey:   r3.Vec{X: math.Sin(theta), Y: math.Cos(theta)},
		ez:   r3.Vec{X: math.Cos(theta) * math.Cos(phi), Y: -math.Sin(theta) * math.Cos(phi), Z: math.Sin(phi)},
	}
	if angle := math.Hypot(m.Error.Pitch, m.Error.Roll) * degree; angle != 0 {
		forward := r3.Vec{X: math.Sin(heading * degree), Y: math.Cos(heading * degree)}
		right := r3.Cross(forward, r3.Vec{Z: 1})
		axis := r3.Add(r3.Scale(m.Error.Roll, forward), r3.Scale(m.Error.Pitch, right))
		s.ex, s.ey, s.ez = r3.Rotate(s.ex, angle, axis), r3.Rotate(s.ey, angle, axis), r3.Rotate(s.ez, angle, axis)
	}
	s.center = r3.Scale(m.Standoff, s.ez)

	p := link.Panel
	b := link.BaseStation
	lambda := link.Wavelength
	eta2 := 4 * math.Pi * math.Pow(p.ElementWidth*p.ElementHeight/lambda, 2)
	if p.Model == channel.Cosine {
		eta2 = math.Pow(4*math.Pi*p.Grid.ColumnPitch*p.Grid.RowPitch/lambda/lambda, 2)
	}
	s.budget = b.PowerDBm + b.GainDBi + link.UserGainDBi + 2*link.ReferenceGainDB - link.NoiseDBm +
		10*math.Log10(eta2*float64(b.Grid.Rows*b.Grid.Columns)) + 20*math.Log10(float64(p.Grid.Rows*p.Grid.Columns))
	return s
}

func (s *Scene) relative(p r3.Vec) r3.Vec { return r3.Sub(p, s.link.Panel.Mount.Pivot) }

// direction returns the distance to p and its angles in the panel's axes. flip
// is -1 for the base station, whose azimuth runs the other way.
func (s *Scene) direction(p r3.Vec, flip float64) (distance, phi, theta float64) {
	d := r3.Sub(s.relative(p), s.center)
	x, y, z := r3.Dot(d, s.ex), r3.Dot(d, s.ey), r3.Dot(d, s.ez)
	phi = math.Atan2(math.Sqrt(x*x+y*y), z)
	if math.Sin(phi) >= 1e-9 {
		theta = math.Atan2(flip*y, x)
	}
	return math.Sqrt(x*x + y*y + z*z), phi, theta
}

// SNR returns the SNR in dB of a fully coherent beam, or minus infinity if an
// end is out of view.
func (s *Scene) SNR(user r3.Vec) float64 {
	p := &s.link.Panel
	t, phiI, thetaI := s.direction(s.link.BaseStation.Position, -1)
	r, phiR, thetaR := s.direction(user, 1)
	if max(phiI, phiR) >= p.FieldOfView*degree {
		return math.Inf(-1)
	}
	var delta float64
	if p.Model == channel.Cosine {
		delta = math.Pow(math.Cos(phiI)*math.Cos(phiR), p.CosineExponent)
	} else {
		alongX := math.Cos(thetaI)*math.Sin(phiI) + math.Sin(thetaR)*math.Cos(phiR)
		x := math.Pi * p.ElementHeight / s.link.Wavelength * alongX
		alongY := math.Sin(thetaR)*math.Sin(phiR) - math.Sin(thetaI)*math.Sin(phiI)
		y := math.Pi * p.ElementWidth / s.link.Wavelength * alongY
		a := math.Cos(phiI) * sinc(x) * sinc(y)
		b, c := math.Cos(phiR)*math.Cos(thetaI+thetaR), math.Sin(thetaI+thetaR)
		delta = a * a * (b*b + c*c)
	}
	return s.budget + 10*math.Log10(delta/(t*t*r*r))
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(x) / x
}

// Elements returns where each element lies, from the pivot.
func (s *Scene) Elements() []r3.Vec {
	return array(s.center, s.link.Panel.Grid, s.ey, r3.Scale(-1, s.ex))
}

func array(center r3.Vec, g geometry.Grid, columnAxis, rowAxis r3.Vec) []r3.Vec {
	var members []r3.Vec
	for row := range g.Rows {
		for column := range g.Columns {
			across := r3.Scale((float64(column)-float64(g.Columns-1)/2)*g.ColumnPitch, columnAxis)
			up := r3.Scale((float64(row)-float64(g.Rows-1)/2)*g.RowPitch, rowAxis)
			members = append(members, r3.Add(center, r3.Add(across, up)))
		}
	}
	return members
}

func (s *Scene) travel(a, b r3.Vec) complex128 {
	return cmplx.Rect(1, -2*math.Pi*math.Mod(geometry.Length(r3.Sub(a, b))/s.link.Wavelength, 1))
}

// Coherence returns a function that gives the coherence in dB of a beam at any
// place, through all N×M exact distances. The weights are re and im
// interleaved; the beam is either phases in radians or indices of states.
func (s *Scene) Coherence(weights, phases []float32, states []byte) func(user r3.Vec) float64 {
	field := s.Field(weights, phases, states)
	return func(user r3.Vec) float64 { return 20 * math.Log10(cmplx.Abs(field(user))) }
}

// Field is Coherence as an amplitude with its phase.
func (s *Scene) Field(weights, phases []float32, states []byte) func(user r3.Vec) complex128 {
	b := s.link.BaseStation
	antennas := array(s.relative(b.Position), b.Grid, b.ColumnAxis, b.RowAxis)
	elements := s.Elements()
	leaving := make([]complex128, len(elements))
	for n, element := range elements {
		for m, antenna := range antennas {
			leaving[n] += complex(float64(weights[2*m]), float64(weights[2*m+1])) * s.travel(antenna, element)
		}
		if s.link.Panel.States != nil {
			leaving[n] *= s.link.Panel.States[states[n]]
		} else {
			leaving[n] *= cmplx.Rect(1, float64(phases[n]))
		}
	}
	best := float64(len(elements)) * math.Sqrt(float64(len(antennas))*Power(weights))
	return func(user r3.Vec) complex128 {
		var sum complex128
		for n, element := range elements {
			sum += leaving[n] * s.travel(element, s.relative(user))
		}
		return sum / complex(best, 0)
	}
}

// Power returns ‖w‖².
func Power(weights []float32) float64 {
	var sum float64
	for _, w := range weights {
		sum += float64(w) * float64(w)
	}
	return sum
}
