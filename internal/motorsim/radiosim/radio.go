// Package radiosim simulates the radio path over a panel, and a base station
// that reports what its users get.
//
// A Radio finds each power through all N×M exact distances. It shares no
// shortcut with the code that makes beams or fits them, and so can judge both.
package radiosim

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Radio simulates a receiver. It is not safe for concurrent use, and the
// geometry of its Link must not change once it has been used.
//
// Its methods take the base station's weights with re and im interleaved, and
// the panel's pattern as either phases in radians or indices of states.
type Radio struct {
	// Link is the truth: the mount's real errors, and the real element model and states.
	Link channel.Link
	// Scatterers give the panel further paths to each receiver.
	Scatterers []Scatterer
	// Leak is what each element reflects whatever its state, on top of that state.
	Leak complex128
	// Direct is the SNR, as a ratio, of a path that passes the panel by.
	Direct float64

	// Noise is the standard deviation of a measurement, in dB.
	Noise float64
	// Floor is the noise floor of Measure, in dB from the peak that a receiver could get.
	Floor float64
	// Rand draws the scatter of Measure and Reading.
	Rand *rand.Rand

	// incident is the base station's field at each element, for this pose and these weights.
	pose     geometry.Pose
	weights  []float32
	incident []complex128
}

// Scatterer is a point that passes on to the receiver what the panel sends its way.
type Scatterer struct {
	Position r3.Vec
	// GainDB is the strength of that path against a straight one in the same
	// direction, as long as the receiver's own.
	GainDB float64
}

// SNR returns the true SNR at the receiver, as a ratio.
func (r *Radio) SNR(pose geometry.Pose, weights, phases []float32, states []byte, receiver r3.Vec) (float64, error) {
	panel := &r.Link.Panel
	n, m := panel.Grid.Len(), r.Link.BaseStation.Grid.Len()
	if len(weights) != 2*m || len(phases)+len(states) != n || len(phases) > 0 && len(states) > 0 ||
		len(states) > 0 && int(slices.Max(states)) >= len(panel.States) {
		return 0, fmt.Errorf("the probe does not fit the simulated site, with its %d antennas, "+
			"%d elements and %d states; simulate the controller's own site file",
			m, n, len(panel.States))
	}
	elements, field := r.paths(pose, weights, receiver)
	for i, path := range elements {
		if len(states) > 0 {
			field += path * panel.States[states[i]]
		} else {
			field += path * cmplx.Rect(1, float64(phases[i]))
		}
	}
	return power(field), nil
}

// Reading returns the power in dBm that is measured at an SNR: the signal and
// the Link's noise together, with scatter.
func (r *Radio) Reading(snr float64) float64 { return r.scattered(snr + 1) }

// Measure returns the power in dBm that is measured at the receiver, over a
// noise floor that lies at Floor wherever the receiver is.
func (r *Radio) Measure(
	pose geometry.Pose, weights, phases []float32, states []byte, receiver r3.Vec,
) (float64, error) {
	snr, err := r.SNR(pose, weights, phases, states, receiver)
	if err != nil {
		return 0, err
	}
	frame := r.Link.Panel.Mount.Frame(pose)
	gain, _ := r.gain(&frame, frame.Local(receiver))
	return r.scattered(snr + r.Link.MeanBudget()*gain*channel.Ratio(r.Floor)), nil
}

func (r *Radio) scattered(overNoise float64) float64 {
	return r.Link.NoiseDBm + channel.DB(overNoise) + r.Noise*r.Rand.NormFloat64()
}

// Weights returns the weights that focus the base station on the panel's centre.
func (r *Radio) Weights(pose geometry.Pose) []float32 {
	base := &r.Link.BaseStation
	frame := r.Link.Panel.Mount.Frame(pose)
	center := r3.Sub(frame.Center(), base.Position)
	amplitude := math.Sqrt(base.Watts() / float64(base.Grid.Len()))
	weights := make([]float32, 0, 2*base.Grid.Len())
	for a := range base.Grid.Len() {
		wave := r.wave(center, base.Antenna(a))
		weights = append(weights, float32(amplitude*real(wave)), float32(-amplitude*imag(wave)))
	}
	return weights
}

// paths returns the field at the receiver by way of each element, for a
// reflection of 1, and the field that no pattern changes. The noise has power 1.
func (r *Radio) paths(
	pose geometry.Pose, weights []float32, receiver r3.Vec,
) (elements []complex128, fixed complex128) {
	grid, base := r.Link.Panel.Grid, &r.Link.BaseStation
	frame := r.Link.Panel.Mount.Frame(pose)
	incident := r.illuminate(pose, weights)
	coherent := float64(grid.Len()) * math.Sqrt(float64(base.Grid.Len())*base.Watts())

	elements = make([]complex128, grid.Len())
	radiate := func(to r3.Vec, onward complex128) {
		gain, inView := r.gain(&frame, to)
		if !inView {
			return
		}
		onward *= complex(math.Sqrt(r.Link.Budget()*gain)/coherent, 0)
		for i := range elements {
			elements[i] += incident[i] * r.wave(grid.Element(i), to) * onward
		}
	}
	local := frame.Local(receiver)
	radiate(local, 1)
	for _, s := range r.Scatterers {
		via := frame.Local(s.Position)
		amplitude := math.Sqrt(channel.Ratio(s.GainDB)) * geometry.Length(via) / geometry.Length(local)
		radiate(via, complex(amplitude, 0)*r.wave(via, local))
	}

	fixed = complex(math.Sqrt(r.Direct), 0) * r.wave(base.Position, receiver)
	for _, path := range elements {
		fixed += path * r.Leak
	}
	return elements, fixed
}

// illuminate returns the base station's field at each element.
func (r *Radio) illuminate(pose geometry.Pose, weights []float32) []complex128 {
	if pose == r.pose && slices.Equal(weights, r.weights) {
		return r.incident
	}
	panel, base := &r.Link.Panel, &r.Link.BaseStation
	frame := panel.Mount.Frame(pose)
	r.pose = pose
	r.weights = slices.Clone(weights)
	r.incident = make([]complex128, panel.Grid.Len())
	for i := range r.incident {
		element := r3.Sub(frame.World(panel.Grid.Element(i)), base.Position)
		for a := range base.Grid.Len() {
			weight := complex(float64(weights[2*a]), float64(weights[2*a+1]))
			r.incident[i] += weight * r.wave(element, base.Antenna(a))
		}
	}
	return r.incident
}

// gain returns δ/(t²r²) for a point of the panel's frame, and whether both it
// and the base station are in view.
func (r *Radio) gain(frame *geometry.Frame, to r3.Vec) (gain float64, inView bool) {
	element := r.Link.Element()
	lit := element.Light(frame.Local(r.Link.BaseStation.Position))
	path := lit.To(to)
	return math.Abs(path.Gain), min(lit.Margin, path.Margin) > 0
}

func (r *Radio) wave(a, b r3.Vec) complex128 {
	_, turns := math.Modf(geometry.Length(r3.Sub(a, b)) / r.Link.Wavelength)
	return cmplx.Rect(1, -2*math.Pi*turns)
}

func power(field complex128) float64 { return real(field)*real(field) + imag(field)*imag(field) }
