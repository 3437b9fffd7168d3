package actuator

import (
	"math"
	"slices"
	"time"
)

// jitter returns by how much the readings of an axis at rest may differ, in device units.
func (t *tracker) jitter(i int) float64 {
	if t.counts {
		return 0
	}
	return max(t.traits.Resolution[i]*1.001, min(t.slack(i), t.units(i, 0.3)))
}

// progress judges from a run of reports whether a mount is getting nearer to its goal.
type progress struct {
	goal, previous Point
	least          Point // the distances that were last bettered
	made           bool
	last           time.Time // when it was, or when the move began
}

func newProgress(start Report, goal Point) progress {
	p := progress{goal: goal, previous: start.Position, last: time.Now()}
	for i := range goal {
		p.least[i] = math.Abs(goal[i] - start.Position[i])
	}
	return p
}

func (p *progress) add(t *tracker, r Report) {
	for _, i := range t.driven() {
		// The worse of two readings, as one may be corrupt.
		distance := max(math.Abs(p.goal[i]-r.Position[i]), math.Abs(p.goal[i]-p.previous[i]))
		if distance < p.least[i]-t.jitter(i)/2 {
			p.least[i] = distance
			p.made = true
			p.last = time.Now()
		}
	}
	p.previous = r.Position
}

// excuse leaves out a time in which the mount could not be watched.
func (p *progress) excuse(d time.Duration) { p.last = p.last.Add(d) }

// stillness judges from a run of reports whether a mount has come to rest.
type stillness struct {
	exact, rough Report        // the first reports of the runs that are equal, and nearly so
	drifted      bool          // the latest report broke such a run
	heard        map[Point]int // how often each position has come in the rough run
}

// inDoubt reports whether the mount is yet to be seen, or was last seen to move.
func (s *stillness) inDoubt() bool { return s.rough.At.IsZero() || s.drifted }

func (s *stillness) add(t *tracker, r Report) bool {
	if r.Activity == Busy {
		*s = stillness{}
		return false
	}
	repeated := !s.exact.At.IsZero() && r.Position == s.exact.Position
	if !repeated {
		s.exact = r
	}
	drifted := func(i int) bool { return math.Abs(r.Position[i]-s.rough.Position[i]) > t.jitter(i) }
	s.drifted = !s.rough.At.IsZero() && slices.ContainsFunc(t.driven(), drifted)
	if s.inDoubt() {
		s.rough = r
		s.heard = map[Point]int{}
	}
	s.heard[r.Position]++
	switch {
	case t.counts:
		return repeated
	case s.heard[r.Position] < 3: // noise can spoil two alike
		return false
	case r.Activity == Idle && r.At.Sub(s.exact.At) >= 300*time.Millisecond:
		return true
	}
	// With no flag to go by, wait until even a slow mount would have shown a change.
	quiet := max(500*time.Millisecond, 3*t.tickTime())
	return r.At.Sub(s.exact.At) >= quiet || r.At.Sub(s.rough.At) >= quiet+2*time.Second
}
