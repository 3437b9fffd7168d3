package motorsim

import (
	"math"
	"time"
)

// bearing is an azimuth and an elevation, in degrees.
type bearing = [2]float64

// rotator is an antenna rotator that knows its true position. Each axis turns
// toward its goal at one constant speed, and nothing stops it on the way.
type rotator struct {
	speed        float64 // in degrees a second
	wholeDegrees bool
	panOnly      bool
	readout      Readout
	impairment

	now        time.Duration
	since      time.Duration // when the shaft was at from
	from, goal bearing
}

func (r *rotator) Shaft() (x, y float64) {
	at := r.position()
	return at[0], at[1]
}

func (r *rotator) Moving() bool { return r.position() != r.goal }

func (r *rotator) Due() (time.Duration, bool) {
	return max(r.arrival(0), r.arrival(1)), r.Moving() && !r.stalled
}

func (r *rotator) arrival(axis int) time.Duration {
	return r.since + seconds(math.Abs(r.goal[axis]-r.from[axis])/r.speed)
}

func (r *rotator) position() bearing {
	if r.stalled {
		return r.from
	}
	at := r.goal
	for i := range at {
		if r.now < r.arrival(i) {
			at[i] = r.from[i] + math.Copysign(r.speed*(r.now-r.since).Seconds(), r.goal[i]-r.from[i])
		}
	}
	return at
}

// reading returns the position of an axis as it is reported. Halves round away
// from zero, and there is no negative zero.
func (r *rotator) reading(axis, decimals int) float64 {
	if r.wholeDegrees {
		decimals = 0
	}
	scale := math.Pow10(decimals)
	angle := math.Round(r.position()[axis]*scale)/scale + 0
	if axis == 0 {
		return r.readout.show(angle)
	}
	return angle
}

// rebase makes the present the start of the move, so that its terms can change.
func (r *rotator) rebase() { r.from, r.since = r.position(), r.now }

// turn gives one axis a new goal.
func (r *rotator) turn(axis int, goal float64) {
	if r.panOnly && axis == 1 {
		return
	}
	if r.wholeDegrees {
		goal = math.Round(goal)
	}
	r.rebase()
	r.goal[axis] = goal
}

func (r *rotator) park() {
	r.turn(0, 0)
	r.turn(1, 0)
}

func (r *rotator) stop() {
	r.rebase()
	r.goal = r.from
}

func (r *rotator) impair(i impairment) {
	r.rebase()
	r.impairment = i
}

// slip leaves an axis at rest where it lands; one on its way still reaches its goal.
func (r *rotator) slip(degrees float64) {
	r.rebase()
	if r.from[0] == r.goal[0] {
		r.goal[0] += degrees
	}
	r.from[0] += degrees
}

func (r *rotator) tripLimit() { r.stop() }
