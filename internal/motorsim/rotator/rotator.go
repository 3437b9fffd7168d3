// Package rotator holds what the simulated antenna rotators share: their motion, readout and input lines.
package rotator

import (
	"math"
	"time"

	"example.com/heliostat.git/internal/motorsim"
)

// Bearing is an azimuth and an elevation, in degrees.
type Bearing = [2]float64

// Config describes the motors of a [Rotator].
type Config struct {
	Speed        float64 // of each axis, in degrees a second
	WholeDegrees bool    // rounds goals and readings
	PanOnly      bool    // leaves out the elevation motor
	Readout      Readout
	Shaft        Bearing // where the axes are at first
}

// Rotator is an antenna rotator that knows its true position. Each axis turns
// toward its goal at one constant speed, and nothing stops it on the way.
type Rotator struct {
	motorsim.Impairment
	Now time.Duration // the firmware keeps it up to date

	config     Config
	since      time.Duration // when the shaft was at from
	from, goal Bearing
}

// New returns a rotator at rest.
func New(config Config) Rotator {
	return Rotator{config: config, from: config.Shaft, goal: config.Shaft}
}

// Shaft returns the true position.
func (r *Rotator) Shaft() (x, y float64) {
	at := r.Position()
	return at[0], at[1]
}

// Moving reports whether an axis is short of its goal.
func (r *Rotator) Moving() bool { return r.Position() != r.goal }

// Due returns when both axes arrive, if they are on their way.
func (r *Rotator) Due() (time.Duration, bool) {
	return max(r.arrival(0), r.arrival(1)), r.Moving() && !r.Stalled
}

func (r *Rotator) arrival(axis int) time.Duration {
	return r.since + motorsim.Seconds(math.Abs(r.goal[axis]-r.from[axis])/r.config.Speed)
}

// Position returns where the axes are now.
func (r *Rotator) Position() Bearing {
	if r.Stalled {
		return r.from
	}
	at := r.goal
	for i := range at {
		if r.Now < r.arrival(i) {
			at[i] = r.from[i] + math.Copysign(r.config.Speed*(r.Now-r.since).Seconds(), r.goal[i]-r.from[i])
		}
	}
	return at
}

// Reading returns the position of an axis as it is reported. Halves round away
// from zero, and there is no negative zero.
func (r *Rotator) Reading(axis, decimals int) float64 {
	if r.config.WholeDegrees {
		decimals = 0
	}
	scale := math.Pow10(decimals)
	angle := math.Round(r.Position()[axis]*scale)/scale + 0
	if axis == 0 {
		return r.config.Readout.show(angle)
	}
	return angle
}

// rebase makes the present the start of the move, so that its terms can change.
func (r *Rotator) rebase() { r.from, r.since = r.Position(), r.Now }

// Turn gives one axis a new goal.
func (r *Rotator) Turn(axis int, goal float64) {
	if r.config.PanOnly && axis == 1 {
		return
	}
	if r.config.WholeDegrees {
		goal = math.Round(goal)
	}
	r.rebase()
	r.goal[axis] = goal
}

// Park turns both axes to 0.
func (r *Rotator) Park() {
	r.Turn(0, 0)
	r.Turn(1, 0)
}

// Stop stops both axes.
func (r *Rotator) Stop() {
	r.rebase()
	r.goal = r.from
}

// Impair sets what is wrong with the mechanism.
func (r *Rotator) Impair(i motorsim.Impairment) {
	r.rebase()
	r.Impairment = i
}

// Slip leaves an axis at rest where it lands; one on its way still reaches its goal.
func (r *Rotator) Slip(degrees float64) {
	r.rebase()
	if r.from[0] == r.goal[0] {
		r.goal[0] += degrees
	}
	r.from[0] += degrees
}

// TripLimit stops both axes, as a limit switch does.
func (r *Rotator) TripLimit() { r.Stop() }

// Hold stops one axis.
func (r *Rotator) Hold(axis int) {
	r.rebase()
	r.goal[axis] = r.from[axis]
}
