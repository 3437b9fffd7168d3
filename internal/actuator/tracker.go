package actuator

import (
	"math"
	"slices"
	"time"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// tracker turns a device's reports into the panel's pose, and knows where the
// device ought to be. It does no I/O.
type tracker struct {
	mount  *site.Mount
	traits Traits
	counts bool  // the device is a Counter
	offset Point // of the device's zero from the site file's, after a declared pose

	last     Report   // the latest report that was believed
	shown    Point    // the position that the pose is derived from
	trail    []Report // the latest reports of this move, for its velocity
	rested   Point    // where the device last rested
	lash     Point    // degrees by which the panel then stood above the motor
	goal     Point
	corridor corridor
}

// corridor is where a report is expected to lie.
type corridor [2]geometry.Range

func (t *tracker) axis(i int) *site.Axis {
	axis, _ := t.mount.Axis(i)
	return axis
}

// driven lists the axes that have a motor.
func (t *tracker) driven() []int {
	var axes []int
	for i := range 2 {
		if t.axis(i).Motor && (i == 0 || !t.traits.PanOnly) {
			axes = append(axes, i)
		}
	}
	return axes
}

func (t *tracker) degrees(i int, units float64) float64 {
	return t.axis(i).Degrees(units - t.offset[i])
}

// units returns the size of an angle in device units.
func (t *tracker) units(i int, degrees float64) float64 {
	return math.Abs(degrees * t.axis(i).PerDegree)
}

// angles returns where the motors stand. An axis without one is at its fixed angle.
func (t *tracker) angles(p Point) geometry.Pose {
	a := Point{t.mount.Limits.Pan.Min, t.mount.Limits.Tilt.Min}
	for _, i := range t.driven() {
		a[i] = t.degrees(i, p[i])
	}
	return geometry.Pose{Pan: a[0], Tilt: a[1]}
}

// distance returns the degrees between two positions.
func (t *tracker) distance(a, b Point) float64 { return t.angles(a).Distance(t.angles(b)) }

// lashAt returns how far the panel stands above the motors once they have gone
// from rest to p. Turning up pushes the panel; turning down first crosses the backlash.
func (t *tracker) lashAt(p Point) (lash Point) {
	for _, i := range t.driven() {
		gap := t.lash[i] + t.degrees(i, t.rested[i]) - t.degrees(i, p[i])
		lash[i] = geometry.Range{Max: t.axis(i).Backlash}.Clamp(gap)
	}
	return lash
}

// pose returns where the panel stands when the device is at p.
func (t *tracker) pose(p Point) geometry.Pose {
	lash := t.lashAt(p)
	pose := t.angles(p).Add(geometry.Pose{Pan: lash[0], Tilt: lash[1]})
	// Drop the dust of the conversion, and the sign of a zero.
	tidy := func(v float64) float64 { return math.Round(v*1e9)/1e9 + 0 }
	return geometry.Pose{Pan: tidy(pose.Pan), Tilt: tidy(pose.Tilt)}
}

// command returns the device position for an angle. It rounds to what the
// protocol can say, towards the inside where that would cross a limit.
func (t *tracker) command(i int, degrees float64) float64 {
	axis, limits := t.mount.Axis(i)
	grain := t.traits.Grain
	exact := axis.Units(limits.Clamp(degrees)) + t.offset[i]
	nearest := math.Round(exact/grain) * grain
	inward := nearest + math.Copysign(grain, exact-nearest)
	crosses := !limits.Widen(1e-9).Contains(t.degrees(i, nearest))
	if crosses && limits.Contains(t.degrees(i, inward)) {
		return inward
	}
	return nearest + 0 // never -0
}

// route returns the straight moves that end at the pose with every axis having
// arrived from below, as far as the limits leave room for that.
func (t *tracker) route(to geometry.Pose) []Point {
	runUp, goal := t.last.Position, t.last.Position
	for _, i := range t.driven() {
		angle := [...]float64{to.Pan, to.Tilt}[i]
		goal[i] = t.command(i, angle)
		runUp[i] = goal[i]
		there := math.Abs(t.last.Position[i]-goal[i]) <= t.slack(i) && t.units(i, t.lash[i]) <= t.slack(i)
		if below := angle - t.axis(i).Backlash; !there && t.degrees(i, t.last.Position[i]) > below {
			runUp[i] = t.command(i, below)
		}
	}
	return slices.Compact([]Point{runUp, goal})
}

// slack returns how far from its goal an axis may stop, in device units.
func (t *tracker) slack(i int) float64 {
	resolution := t.traits.Resolution[i]
	if t.counts && resolution > 0 {
		return resolution + 0.002 // reports are rounded
	}
	return max(resolution*1.001, t.units(i, max(t.mount.Tolerance, 0.05)))
}

func (t *tracker) near(a, b Point) bool {
	return !slices.ContainsFunc(t.driven(), func(i int) bool { return math.Abs(a[i]-b[i]) > t.slack(i) })
}

// tickTime returns how long a mount at its set speed takes to change its report.
func (t *tracker) tickTime() time.Duration {
	var degrees float64
	for _, i := range t.driven() {
		degrees = max(degrees, t.traits.Resolution[i]/t.units(i, 1))
	}
	// Rotators run at their own speed, which may well be below the site file's.
	return seconds(degrees / min(t.mount.Speed, 2))
}

func (t *tracker) patience() time.Duration { return t.traits.stretch(stallTime+3*t.tickTime(), 3) }

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// depart starts a move, and returns how long it should take.
func (t *tracker) depart(goal Point) time.Duration {
	t.goal = goal
	t.trail = nil
	t.corridor = t.path(t.last.Position)
	return seconds(t.distance(t.last.Position, goal) / t.mount.Speed)
}

// path returns the corridor from a position to the goal.
func (t *tracker) path(from Point) (c corridor) {
	for i := range c {
		margin := 2 * t.slack(i)
		if !t.counts {
			margin += t.units(i, 2) // a geared motor coasts
		}
		c[i] = geometry.Between(from[i], t.goal[i]).Widen(margin)
	}
	return c
}

// speed returns the device's speed along the path that turns the panel at the set rate.
func (t *tracker) speed(goal Point) float64 {
	from := t.last.Position
	if degrees := t.distance(from, goal); degrees > 0 {
		return t.mount.Speed * math.Hypot(goal[0]-from[0], goal[1]-from[1]) / degrees
	}
	return t.units(0, t.mount.Speed)
}

// settle records that the device rests at r, and should stay there.
func (t *tracker) settle(r Report) {
	t.lash = t.lashAt(r.Position)
	t.last = r
	t.shown, t.rested, t.goal = r.Position, r.Position, r.Position
	t.trail = nil
	for i, v := range r.Position {
		t.corridor[i] = geometry.Around(v, 1.5*t.slack(i))
	}
}

// startOver settles at r, with the backlash taken up.
func (t *tracker) startOver(r Report) {
	t.lash = Point{}
	t.rested = r.Position
	t.settle(r)
}

// declare shifts the device's zero so that r is at the pose.
func (t *tracker) declare(r Report, at geometry.Pose) {
	t.offset = Point{r.Position[0] - t.mount.Pan.Units(at.Pan), r.Position[1] - t.mount.Tilt.Units(at.Tilt)}
}

func (t *tracker) expectAnything() {
	everywhere := geometry.Range{Min: math.Inf(-1), Max: math.Inf(1)}
	t.corridor = corridor{everywhere, everywhere}
	t.trail = nil
}

func (t *tracker) expects(r Report) bool { return t.within(t.corridor, r.Position) }

func (t *tracker) within(c corridor, p Point) bool {
	return !slices.ContainsFunc(t.driven(), func(i int) bool { return !c[i].Contains(p[i]) })
}

// zeroed reports whether a step counter has jumped to where a restart leaves it.
func (t *tracker) zeroed(r Report) bool {
	var zero Point
	plausible := t.near(t.last.Position, zero) || t.near(t.goal, zero)
	return t.counts && r.Activity != Busy && r.Position == zero && !plausible
}

// show makes r the source of the pose.
func (t *tracker) show(r Report) {
	// A velocity needs a baseline of several ticks, and no more, or it lags.
	baseline := max(35*time.Millisecond, time.Duration(float64(t.tickTime())*6*min(1, 2/t.mount.Speed)))
	t.shown = r.Position
	t.trail = append(t.trail, r)
	for len(t.trail) > 2 && r.At.Sub(t.trail[1].At) >= baseline {
		t.trail = t.trail[1:]
	}
}

// describe fills in the pose and the motion of s.
func (t *tracker) describe(s *Status) {
	s.Pose, s.Velocity = geometry.Pose{}, geometry.Pose{}
	s.At = time.Time{}
	if s.Known {
		s.Pose = t.pose(t.shown)
	}
	s.Goal = s.Pose
	if !s.Known || s.State != Moving {
		return
	}
	s.Goal = t.pose(t.goal)
	if n := len(t.trail); n > 1 && t.trail[n-1].At.After(t.trail[0].At) {
		s.At = t.trail[n-1].At
		s.Velocity = s.Pose.Sub(t.pose(t.trail[0].Position)).Scale(1 / s.At.Sub(t.trail[0].At).Seconds())
	}
}
