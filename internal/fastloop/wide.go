package fastloop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// widen sets dst to the beam with the best worst coherence in the user's disc.
//
// A cheap model fits a chirp to the disc. That and a few variants of it are then
// judged by the field of their real pattern, quantised if the panel is.
func (t *Table) widen(dst *Beam, u User) {
	s := t.panel.scratch.Get().(*scratch)
	defer t.panel.scratch.Put(s)
	d := newDisc(t, s, u)
	c := contest{disc: d, winner: &d.trials[0], next: &d.trials[1], best: -1, tries: math.MaxInt}
	c.run()
	dst.Phases = append(dst.Phases[:0], c.winner.Phases...)
	dst.States = append(dst.States[:0], c.winner.States...)
	t.report(dst, c.best, c.winner.worstGain())
}

// run tries the chirps, the likeliest first.
func (c *contest) run() {
	rim := c.rimInView()
	slant := slantOf(rim[:])
	along := func(angle float64) chirp { return fitChirp(rim[:], r2.Vec{X: math.Cos(angle), Y: math.Sin(angle)}) }
	// The best chirp lines up somewhere between the disc's slant and the aperture's edges.
	fit := along(0.55 * slant)
	if fit.spread == (r2.Vec{}) && r2.Norm(fit.aim) < 0.01 {
		c.try(chirp{}) // that is the pencil beam
		return
	}
	bothWays := fit.spread.X > 0 && fit.spread.Y > 0
	narrow := withinFirstNulls(rim[:])
	switch { // a few tries come close to all, and keep the beam inside a slot
	case !c.smooth:
	case narrow, bothWays && r2.Norm(fit.spread) > 8: // they differ little, or each takes long
		c.tries = 3
	default:
		c.tries = 5
	}
	tryAlong := func(angle float64) {
		if math.Abs(slant) > 0.03 && c.tries > 0 {
			c.try(along(angle))
		}
	}
	stepped := c.table.panel.quantizer != nil

	c.try(fit)
	if narrow {
		c.try(chirp{})
	}
	tryAlong(slant)
	if !stepped {
		tryAlong(0)
	}
	if bothWays { // a saddle spreads as far as a bowl
		c.try(chirp{fit.aim, fit.axis, r2.Vec{X: -fit.spread.X, Y: fit.spread.Y}})
	}
	if stepped { // quantisation adds ripples that the model lacks, so give them more throws
		for _, factor := range [...]float64{-1, 0.9, -1.12, 1.12} {
			c.try(chirp{fit.aim, fit.axis, r2.Scale(factor, fit.spread)})
		}
		tryAlong(0)
	}
}

// contest keeps the best of the chirps that are tried on a disc.
type contest struct {
	*disc
	winner, next *trial
	best         float64 // the winner's squared coherence
	tries        int     // that are left
}

func (c *contest) try(candidate chirp) {
	if c.tries == 0 {
		return
	}
	c.tries--
	t, grid := c.table, c.table.panel.link.Panel.Grid
	candidate.add(c.base, t.incoming, grid.Rows, grid.Columns)
	t.pattern(&c.next.Beam, c.base, c.center)
	c.next.load(c.disc, &c.next.Beam)
	if coherence := c.next.worstCoherence(c.best); coherence > c.best {
		c.best = coherence
		c.winner, c.next = c.next, c.winner
	}
}

// slantOf returns the angle between the aperture's edges and the ellipse that a disc appears as.
func slantOf(rim []r2.Vec) float64 {
	var xx, xy, yy float64
	for _, d := range rim {
		xx, xy, yy = xx+d.X*d.X, xy+d.X*d.Y, yy+d.Y*d.Y
	}
	return math.Remainder(math.Atan2(2*xy, xx-yy)/2, math.Pi/2)
}

// withinFirstNulls reports whether a pencil beam may do: it has no null inside the rim.
func withinFirstNulls(rim []r2.Vec) bool {
	return !slices.ContainsFunc(rim, func(d r2.Vec) bool { return max(math.Abs(d.X), math.Abs(d.Y)) > 1 })
}

// Pencil is Beam for a panel that cannot widen a beam. It aims at the middle of
// the user's disc, and its figures are still the worst in the disc.
func (t *Table) Pencil(dst *Beam, u User) {
	if !u.hasDisc() {
		t.Beam(dst, u)
		return
	}
	t.Beam(dst, User{Position: u.Position})
	if dst.Status != OK {
		return
	}
	s := t.panel.scratch.Get().(*scratch)
	defer t.panel.scratch.Put(s)
	d := newDisc(t, s, u)
	pencil := &d.trials[0]
	pencil.load(d, dst)
	coherence := pencil.worstCoherence(-1)
	t.report(dst, coherence, pencil.worstGain())
}

// Turned returns where a beam for local points once it is turned by some beamwidths
// along the panel's X and Y. A turn past the panel's plane ends in that plane.
func (t *Table) Turned(local r3.Vec, turn r2.Vec) r3.Vec {
	link := &t.panel.link
	width, height := link.Panel.Grid.Size()
	distance := geometry.Length(local)
	local.X += distance * turn.X * link.Wavelength / height
	local.Y += distance * turn.Y * link.Wavelength / width
	local.Z = math.Sqrt(max(distance*distance-local.X*local.X-local.Y*local.Y, 0))
	return local
}

func (u User) hasDisc() bool { return u.Uncertainty > 0 && u.Uncertainty <= geometry.Extent.Max }
