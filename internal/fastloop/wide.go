package fastloop

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// rimPoints is how many points of its rim stand for a disc when a chirp is fitted.
const rimPoints = 16

type wideScratch struct {
	field   field
	base    []float32
	trial   Beam
	samples []sample
}

// sample is what a pattern does at one place of the disc.
type sample struct {
	at              r2.Vec  // in the unit disc
	coherence, gain float64 // as for Table.report
}

// widen sets dst to the beam with the best worst coherence in the user's disc.
//
// A cheap model proposes a few chirps. Each is then judged by the field of its
// real pattern, quantised if the panel is, and so is the pencil beam.
func (t *Table) widen(dst *Beam, u User) {
	s := t.panel.scratch.Get().(*scratch)
	defer t.panel.scratch.Put(s)
	d := newDisc(t, s, u)
	grid := t.panel.link.Panel.Grid
	var buffer [9]chirp
	best := -1.0
	for _, c := range append(d.propose(buffer[:0]), chirp{}) {
		c.add(d.base, t.incoming, grid.Rows, grid.Columns)
		t.pattern(&d.trial, d.base, d.center)
		d.field.load(t, t.incoming, &d.trial)
		if coherence, gain := d.worst(best); coherence > best {
			best = coherence
			dst.Phases = append(dst.Phases[:0], d.trial.Phases...)
			dst.States = append(dst.States[:0], d.trial.States...)
			t.report(dst, coherence, gain)
		}
	}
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
	d.field.load(t, t.incoming, dst)
	coherence, gain := d.worst(-1)
	t.report(dst, coherence, gain)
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

// disc is where a user may be. Its points are named by those of the unit disc,
// with x away from the panel. Only the part that is in view counts.
type disc struct {
	*wideScratch
	table              *Table
	center, away, side r3.Vec // in the panel's frame
	aperture           r2.Vec // height and width in wavelengths
	// extent is about how many beamwidths the disc spans along x and along y.
	extent r2.Vec
}

func newDisc(t *Table, s *scratch, u User) disc {
	if s.wide == nil {
		s.wide = &wideScratch{base: make([]float32, len(t.incoming))}
	}
	d := disc{wideScratch: s.wide, table: t, center: t.frame.Local(u.Position)}
	away := r2.Unit(cmp.Or(geometry.Plan(r3.Sub(u.Position, t.frame.Center())), r2.Vec{X: 1}))
	radius := func(x, y float64) r3.Vec {
		v := r3.Scale(u.Uncertainty, r3.Vec{X: x, Y: y})
		return r3.Vec{X: r3.Dot(v, t.frame.X), Y: r3.Dot(v, t.frame.Y), Z: r3.Dot(v, t.frame.Z)}
	}
	d.away, d.side = radius(away.X, away.Y), radius(-away.Y, away.X)

	grid := t.panel.link.Panel.Grid
	wavelength := t.panel.link.Wavelength
	span := func(n int, pitch float64) float64 { return math.Sqrt(float64(n)*float64(n)-1) * pitch / wavelength }
	d.aperture = r2.Vec{X: span(grid.Rows, grid.RowPitch), Y: span(grid.Columns, grid.ColumnPitch)}

	// Close to a large panel, a change of distance blurs the beam as well.
	distance := geometry.Length(d.center)
	blur := r2.Norm2(d.aperture) * wavelength / 4 * (1/max(distance-u.Uncertainty, distance/4) - 1/distance)
	reach := func(at r2.Vec) float64 {
		return 2 * max(r2.Norm(d.direction(at)), r2.Norm(d.direction(r2.Scale(-1, at))))
	}
	d.extent = r2.Vec{X: reach(r2.Vec{X: 1}) + blur, Y: reach(r2.Vec{Y: 1})}
	return d
}

func (d *disc) place(at r2.Vec) r3.Vec {
	return r3.Add(d.center, r3.Add(r3.Scale(at.X, d.away), r3.Scale(at.Y, d.side)))
}

// direction returns how many beamwidths a point lies from the disc's centre.
func (d *disc) direction(at r2.Vec) r2.Vec {
	p := d.place(at)
	off := r3.Sub(r3.Scale(1/max(geometry.Length(p), 1e-9), p), r3.Scale(1/geometry.Length(d.center), d.center))
	return r2.Vec{X: off.X * d.aperture.X, Y: off.Y * d.aperture.Y}
}

func onRim(i, n int) r2.Vec {
	sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
	return r2.Vec{X: cos, Y: sin}
}

// propose appends the chirps worth trying.
func (d *disc) propose(chirps []chirp) []chirp {
	var rim [rimPoints]r2.Vec
	var xx, xy, yy float64
	for i := range rim {
		at := onRim(i, rimPoints)
		for shrunk := 0; shrunk < 200 && !(d.table.lit.To(d.place(at)).Margin > 0); shrunk++ {
			at = r2.Scale(0.9, at)
		}
		rim[i] = d.direction(at)
		xx, xy, yy = xx+rim[i].X*rim[i].X, xy+rim[i].X*rim[i].Y, yy+rim[i].Y*rim[i].Y
	}
	// The disc appears as a slanting ellipse. The best chirp lines up somewhere
	// between that and the aperture's edges.
	slant := math.Remainder(math.Atan2(2*xy, xx-yy)/2, math.Pi/2)
	along := func(angle float64) chirp { return fitChirp(rim[:], r2.Vec{X: math.Cos(angle), Y: math.Sin(angle)}) }
	fit := along(0.55 * slant)
	if fit.spread == (r2.Vec{}) && r2.Norm(fit.aim) < 0.01 {
		return chirps // that is the pencil beam
	}
	chirps = append(chirps, fit)
	if math.Abs(slant) > 0.03 {
		chirps = append(chirps, along(slant), along(0))
	}
	if fit.spread.X > 0 && fit.spread.Y > 0 { // a saddle spreads as far as a bowl
		saddle := fit
		saddle.spread.X = -fit.spread.X
		chirps = append(chirps, saddle)
	}
	if d.table.panel.quantizer != nil {
		// Quantisation adds ripples that the model lacks. Give them more throws.
		for _, factor := range [...]float64{-1, 1.12, -1.12, 0.9} {
			c := fit
			c.spread = r2.Scale(factor, fit.spread)
			chirps = append(chirps, c)
		}
	}
	return chirps
}

// measure returns what the loaded field does at a point.
func (d *disc) measure(at r2.Vec) sample {
	place := d.place(at)
	path := d.table.lit.To(place)
	if !(path.Margin > 0) {
		return sample{at, math.Inf(1), math.Inf(1)}
	}
	coherence := d.field.at(place)
	return sample{at, coherence, coherence * path.Gain}
}

// worst returns the lowest coherence and gain of the loaded field. It gives up
// once the coherence is at or below floor.
func (d *disc) worst(floor float64) (coherence, gain float64) {
	// The field changes no faster than once a beamwidth.
	const perBeamwidth, mostAcross = 2.5, 40
	count := func(extent float64) int { return int(min(perBeamwidth*extent/2, mostAcross/2)) }
	nx, ny := count(d.extent.X), count(d.extent.Y)
	rim := 4 * (2 + max(nx, ny))

	d.samples = d.samples[:0]
	beats := func(at r2.Vec) bool {
		d.samples = append(d.samples, d.measure(at))
		return d.samples[len(d.samples)-1].coherence > floor
	}
	for i := range rim {
		if !beats(onRim(i/4+i%4*rim/4, rim)) { // the four ends first
			return floor, 0
		}
	}
	cell := r2.Vec{X: 1 / float64(nx+1), Y: 1 / float64(ny+1)}
	for i := -nx; i <= nx; i++ {
		for j := -ny; j <= ny; j++ {
			if at := (r2.Vec{X: float64(i) * cell.X, Y: float64(j) * cell.Y}); r2.Norm2(at) < 1 && !beats(at) {
				return floor, 0
			}
		}
	}
	coherence = d.lowest(cell, floor, func(s sample) float64 { return s.coherence })
	if coherence <= floor {
		return floor, 0
	}
	return coherence, d.lowest(cell, 0, func(s sample) float64 { return s.gain })
}

// lowest descends from the lowest few samples, and returns the lowest value met.
func (d *disc) lowest(cell r2.Vec, floor float64, value func(sample) float64) float64 {
	slices.SortFunc(d.samples, func(a, b sample) int { return cmp.Compare(value(a), value(b)) })
	low := value(d.samples[0])
	starts := 2
	if d.table.panel.quantizer != nil {
		starts += len(d.samples) / 16
	}
	for i := 0; i < starts && low > floor; i++ {
		d.samples[i] = d.descend(d.samples[i], cell, value)
		low = min(low, value(d.samples[i]))
	}
	return low
}

// descend is a compass search that stays within the disc.
func (d *disc) descend(s sample, cell r2.Vec, value func(sample) float64) sample {
	// A deep dip is narrow, so halve the step for as long as that pays.
	for step, before := 0.4, math.Inf(1); step > 0.005 && (step > 0.15 || value(s) < 0.98*before); step /= 2 {
		before = value(s)
		for _, move := range [...]r2.Vec{{X: cell.X}, {X: -cell.X}, {Y: cell.Y}, {Y: -cell.Y}} {
			at := r2.Add(s.at, r2.Scale(step, move))
			if next := d.measure(r2.Scale(1/max(math.Sqrt(r2.Norm2(at)), 1), at)); value(next) < value(s) {
				s = next
			}
		}
	}
	return s
}
