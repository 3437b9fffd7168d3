package actuator

import (
	"math"
	"slices"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// A rotator takes its goals as they are, but may report its azimuth a full turn
// off. This file works out in which turn it stands.

const (
	fullTurn    = 360
	quarterTurn = fullTurn / 4
)

// turnState is how the turn of an azimuth is known.
type turnState int

const (
	turnLost     turnState = iota // the next reading continues no other
	turnGuessed                   // from the limits
	turnFollowed                  // from reading to reading, since the rotator reached a goal
)

// azimuth is where a rotator is taken to stand, in its own degrees.
type azimuth struct {
	angle, reading float64
	turn           turnState
}

// compass holds the limits of pan, in a rotator's own degrees.
type compass struct{ limits geometry.Range }

func newCompass(mount *site.Mount) compass {
	pan, limits := mount.Axis(0)
	return compass{geometry.Between(pan.Units(limits.Min), pan.Units(limits.Max))}
}

// inTurnOf adds to a reading the whole turns that bring it nearest to an angle.
func inTurnOf(angle, reading float64) float64 {
	return reading + fullTurn*math.Round((angle-reading)/fullTurn)
}

// allowed lists the angles within the limits that a reading may stand for, lowest first.
func (c compass) allowed(reading float64) []float64 {
	var angles []float64
	lowest := math.Ceil((c.limits.Min - reading) / fullTurn)
	// A mount that is geared down may allow any number, and a few make the point.
	for turn := range 8 {
		if angle := reading + fullTurn*(lowest+float64(turn)); angle <= c.limits.Max {
			angles = append(angles, angle)
		}
	}
	return angles
}

// guess returns the angle within the limits, or nearest to them, for a reading.
// Of several, it takes the one nearest to the reading.
func (c compass) guess(reading float64) float64 {
	if c.limits.Span() < fullTurn {
		return inTurnOf(c.limits.At(0.5), reading)
	}
	if c.limits.Contains(reading) {
		return reading
	}
	inner := c.limits.Widen(-fullTurn / 2)
	return inTurnOf(inner.Clamp(reading), reading)
}

// follow returns the azimuth for the reading that comes after last.
func (c compass) follow(last azimuth, reading float64) azimuth {
	continued := inTurnOf(last.angle, reading)
	switch {
	case last.turn != turnLost && math.Abs(continued-last.angle) <= quarterTurn:
		return azimuth{continued, reading, last.turn}
	case reading == last.reading && c.limits.Contains(continued):
		return azimuth{continued, reading, turnGuessed}
	}
	return azimuth{c.guess(reading), reading, turnGuessed}
}

// rivals lists the other angles at which a rotator may stand.
func (c compass) rivals(a azimuth) []float64 {
	if a.turn != turnGuessed {
		return nil
	}
	angles := c.allowed(a.reading)
	// The reading may be true as it is, unless that takes a mount from within its limits far out of them.
	if len(angles) == 0 || c.limits.Widen(quarterTurn).Contains(a.reading) {
		angles = append(angles, a.reading)
	}
	return slices.DeleteFunc(angles, func(angle float64) bool { return math.Abs(angle-a.angle) < fullTurn/2 })
}

// unwind puts the azimuth of a rotator's report into the turn in which it stands.
func (t *tracker) unwind(r Report) Report {
	if !t.counts && t.mount.Pan.Motor {
		r.azimuth = newCompass(t.mount).follow(t.last.azimuth, r.Position[0])
		r.Position[0] = r.azimuth.angle
	}
	return r
}

// changeTurn takes the rotator to have set off from another turn than was
// guessed, if there is one that fits. It reports whether there was.
func (t *tracker) changeTurn(start Report, fits func(from, at Point) bool) bool {
	for _, rival := range newCompass(t.mount).rivals(start.azimuth) {
		shift := rival - start.Position[0]
		from, at := start.Position, t.last.Position
		from[0] += shift
		at[0] += shift
		if fits(from, at) {
			t.last.Position, t.shown = at, at
			t.last.azimuth.angle = at[0]
			t.last.azimuth.turn = turnFollowed
			t.rested[0] += shift
			return true
		}
	}
	return false
}
