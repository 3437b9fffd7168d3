package grblsim

import "math"

// ramp is a trapezoidal speed profile along a path, in units and seconds. It
// speeds up to peak, cruises, and slows to rest.
type ramp struct {
	origin       float64 // distance along the path at time 0
	accel, peak  float64
	rise, cruise float64 // how long each lasts
}

// newRamp returns the quickest profile that covers length from rest to rest.
func newRamp(length, speed, accel float64) ramp {
	peak := min(speed, math.Sqrt(length*accel))
	rise := peak / accel
	return ramp{accel: accel, peak: peak, rise: rise, cruise: max(0, length/peak-rise)}
}

// brake returns the profile that takes over from r at time t and stops soonest.
func (r ramp) brake(t float64) ramp {
	distance, speed := r.at(t)
	return ramp{origin: distance, accel: r.accel, peak: speed}
}

func (r ramp) duration() float64 {
	return r.rise + r.cruise + r.peak/r.accel
}

// at returns the distance along the path and the speed at time t.
func (r ramp) at(t float64) (distance, speed float64) {
	rising := min(t, r.rise)
	cruising := min(t-rising, r.cruise)
	falling := min(t-rising-cruising, r.peak/r.accel)
	distance = r.origin + r.peak*(cruising+falling) + r.accel*(rising*rising-falling*falling)/2
	if t < r.rise {
		return distance, r.accel * t
	}
	return distance, max(0, r.peak-r.accel*falling)
}
