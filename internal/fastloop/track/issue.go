package track

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"example.com/heliostat.git/internal/fastloop"
)

// pending is how many beams may await their reports.
const pending = 32

// issued is a beam that awaits its report.
type issued struct {
	observation
	id      uint32
	aim     aim
	purpose purpose
}

type purpose int

const (
	toSearch purpose = iota
	toHit
	toMiss
	toHold
)

// next returns the beam that the phase calls for.
func (t *track) next(v *view, hold bool, scratch []particle) (aim, purpose) {
	user := t.estimate.at
	c := chooser{view: v, terms: t.terms, rng: t.rng, pencilOnly: t.set.pencilOnly}
	switch {
	case hold:
		return aim{at: user}, toHold
	case t.phase == following:
		return v.flank(user, t.lastID, 0.4), toHit
	case t.phase == searching:
		c.sample = t.sample(scratch[:smallCloud])
		return c.mostTelling(user), toSearch
	case t.rng.IntN(2) == 0:
		return v.flank(user, t.lastID, 0.3), toHit
	}
	return c.miss(user), toMiss
}

// issue computes the next beam into dst, and returns its id.
func (t *track) issue(dst *fastloop.Beam, v *view, hold bool, scratch []particle) uint32 {
	a, purpose := t.next(v, hold, scratch)
	kept := v.table.Spread(dst, v.place(a.at), r2.Vec{X: float64(a.spread[0]), Y: float64(a.spread[1])})
	if dst.Status != fastloop.OK {
		return 0
	}
	// A held beam may be asked for in every slot. It must not crowd out the probes.
	for i := range t.issued {
		if held := &t.issued[i]; hold && held.purpose == toHold && held.aim == a && held.axes == v.axes {
			return held.id
		}
	}
	if len(t.issued) == pending {
		oldest := max(slices.IndexFunc(t.issued[:pending/2], func(b issued) bool { return b.purpose == toHold }), 0)
		t.issued = slices.Delete(t.issued, oldest, oldest+1)
	}
	t.lastID++
	gain := float32(kept / t.meanCoherence)
	beam := observation{lobes: v.model(t.terms, a, gain*gain), time: t.clock}
	t.issued = append(t.issued, issued{beam, t.lastID, a, purpose})
	return t.lastID
}
