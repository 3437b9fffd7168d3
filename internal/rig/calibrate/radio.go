package calibrate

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

// Radio simulates a receiver. It finds each power through all N×M exact
// distances, and so shares no shortcut with the fit.
type Radio struct {
	// Link is the truth, with the mount's real errors.
	Link channel.Link
	// Noise is the standard deviation of a measurement, in dB.
	Noise float64
	// Floor is the noise floor, in dB from the peak that a receiver could get.
	Floor float64
	Rand  *rand.Rand

	// incident is the base station's field at each element, for this pose and these weights.
	pose     geometry.Pose
	weights  []float32
	incident []complex128
}

func (r *Radio) wave(a, b r3.Vec) complex128 {
	_, turns := math.Modf(geometry.Length(r3.Sub(a, b)) / r.Link.Wavelength)
	return cmplx.Rect(1, -2*math.Pi*turns)
}

// Measure returns the power in dBm at the receiver, for the weights and either phases or states.
func (r *Radio) Measure(
	pose geometry.Pose, weights, phases []float32, states []byte, receiver r3.Vec,
) (float64, error) {
	panel, base := &r.Link.Panel, &r.Link.BaseStation
	n, m := panel.Grid.Len(), base.Grid.Len()
	if len(weights) != 2*m || len(phases)+len(states) != n ||
		len(states) > 0 && int(slices.Max(states)) >= len(panel.States) {
		return 0, fmt.Errorf("the probe does not fit the simulated site, with its %d antennas, "+
			"%d elements and %d states; simulate the controller's own site file",
			m, n, len(panel.States))
	}
	frame := panel.Mount.Frame(pose)
	if pose != r.pose || !slices.Equal(weights, r.weights) {
		r.pose = pose
		r.weights = slices.Clone(weights)
		r.incident = make([]complex128, n)
		for i := range n {
			element := r3.Sub(frame.World(panel.Grid.Element(i)), base.Position)
			for a := range m {
				weight := complex(float64(weights[2*a]), float64(weights[2*a+1]))
				r.incident[i] += weight * r.wave(element, base.Antenna(a))
			}
		}
	}
	var sum complex128
	local := frame.Local(receiver)
	for i, incident := range r.incident {
		if len(states) > 0 {
			incident *= panel.States[states[i]]
		} else {
			incident *= cmplx.Rect(1, float64(phases[i]))
		}
		sum += incident * r.wave(panel.Grid.Element(i), local)
	}
	coherence := cmplx.Abs(sum) / (float64(n) * math.Sqrt(float64(m)*base.Watts()))
	q := panel.MeanCoherence()

	element := r.Link.Element()
	lit := element.Light(frame.Local(base.Position))
	path := lit.To(local)
	if min(lit.Margin, path.Margin) <= 0 {
		coherence = 0
	}
	snr := r.Link.Budget() * math.Abs(path.Gain) * (coherence*coherence + q*q*channel.Ratio(r.Floor))
	return r.Link.NoiseDBm + channel.DB(snr) + r.Noise*r.Rand.NormFloat64(), nil
}
