package fastloop

import "math"

// CoherenceOfAllTries returns the worst coherence, in dB, of a wide beam for which every variant is tried.
func (t *Table) CoherenceOfAllTries(u User) float64 {
	d := newDisc(t, new(scratch), u)
	d.smooth = false
	c := contest{disc: d, winner: &d.trials[0], next: &d.trials[1], best: -1, tries: math.MaxInt}
	c.run()
	return decibels(c.best)
}
