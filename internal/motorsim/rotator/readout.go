package rotator

import "math"

// Readout is the turn in which a rotator reports its azimuth. Goals are taken as they are.
type Readout int

// The readouts.
const (
	// ReadsTrue reports the azimuth at which the shaft stands.
	ReadsTrue Readout = iota
	// ReadsWrapped reports from 0 up to 360: 10 where it was sent to 370, and 350 for -10.
	ReadsWrapped
	// ReadsOverlap reports from 90 up to 450: 370 where it was sent to 10.
	ReadsOverlap
)

// show returns what is reported for an azimuth.
func (r Readout) show(azimuth float64) float64 {
	from := func(lowest float64) float64 { return azimuth - 360*math.Floor((azimuth-lowest)/360) }
	switch r {
	case ReadsWrapped:
		return from(0)
	case ReadsOverlap:
		return from(90)
	default:
		return azimuth
	}
}
