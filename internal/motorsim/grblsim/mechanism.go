package grblsim

import (
	"math"

	"example.com/heliostat.git/internal/motorsim"
)

// axes counts X (pan), Y (tilt) and Z, a motor that turns nothing but that
// firmware made for milling machines expects.
const axes = 3

type (
	// vector holds one value an axis.
	vector [axes]float64
	// steps holds a position or a displacement in whole motor steps.
	steps [axes]int64
	// axisSet says which axes something holds for.
	axisSet [axes]bool
)

var allAxes = axisSet{true, true, true}

// toSteps returns the whole steps nearest to v, within what a 32-bit counter holds.
func (v vector) toSteps(perUnit vector) (s steps) {
	for i := range s {
		s[i] = int64(math.Round(max(math.MinInt32, min(v[i]*perUnit[i], math.MaxInt32))))
	}
	return s
}

func (s steps) toUnits(perUnit vector) (v vector) {
	for i := range v {
		v[i] = float64(s[i]) / perUnit[i]
	}
	return v
}

// mechanism is the hardware: shafts, their gearing and their end switches. Each
// axis has its home switch at 0 and another at the far end of its negative travel.
type mechanism struct {
	shaft        steps
	gearing      vector // steps a unit
	travel       steps
	deadSwitches bool
	motorsim.Impairment
}

// turn moves the shafts.
func (m *mechanism) turn(by steps) {
	for i := range by {
		m.shaft[i] += by[i]
	}
}

// ends gives, for each axis, +1 on the home switch, -1 on the far one and 0 between.
func (m *mechanism) ends() (ends [axes]int) {
	for i, at := range m.shaft {
		switch {
		case m.deadSwitches:
		case at >= 0:
			ends[i] = +1
		case at <= -m.travel[i]:
			ends[i] = -1
		}
	}
	return ends
}

// pressed returns what a board sees, with both switches of an axis on one pin.
func (m *mechanism) pressed() (pressed axisSet) {
	for i, end := range m.ends() {
		pressed[i] = end != 0
	}
	return pressed
}
