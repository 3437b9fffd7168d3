package fastloop

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// rimPoints is how many points of its rim stand for a disc when a chirp is fitted.
const rimPoints = 16

var unitRim = func() (rim [rimPoints]r2.Vec) {
	for i := range rim {
		rim[i] = onRim(i, rimPoints)
	}
	return rim
}()

func onRim(i, n int) r2.Vec {
	sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
	return r2.Vec{X: cos, Y: sin}
}

type wideScratch struct {
	disc          disc
	base, focused []float32
	trials        [2]trial // the best so far, and the next
}

// disc is where a user may be. Its points are named by those of the unit disc,
// with x away from the panel. Only the part that is in view counts.
type disc struct {
	*wideScratch
	table              *Table
	center, away, side r3.Vec // in the panel's frame
	toward             r3.Vec // the centre's direction
	aperture           r2.Vec // height and width in wavelengths
	// extent is about how many beamwidths the disc spans along x and along y.
	extent r2.Vec
	// zoomed says that a zoom of zoomSize stands in for the field.
	zoomed bool
	// smooth says that the field has no dips much deeper than its samples show.
	// One bit has them, where the beam meets its mirror image.
	smooth     bool
	zoomSize   zoomSize
	viewCosine float64
}

func newDisc(t *Table, s *scratch, u User) *disc {
	if s.wide == nil {
		s.wide = &wideScratch{base: make([]float32, len(t.incoming))}
	}
	d := &s.wide.disc
	*d = disc{wideScratch: s.wide, table: t, center: t.frame.Local(u.Position)}
	d.viewCosine = t.panel.link.Panel.ViewCosine()
	distance := geometry.Length(d.center)
	d.toward = r3.Scale(1/distance, d.center)
	away := r2.Unit(cmp.Or(geometry.Plan(r3.Sub(u.Position, t.frame.Center())), r2.Vec{X: 1}))
	radius := func(x, y float64) r3.Vec {
		v := r3.Scale(u.Uncertainty, r3.Vec{X: x, Y: y})
		return r3.Vec{X: r3.Dot(v, t.frame.X), Y: r3.Dot(v, t.frame.Y), Z: r3.Dot(v, t.frame.Z)}
	}
	d.away, d.side = radius(away.X, away.Y), radius(-away.Y, away.X)

	grid, wavelength := t.panel.link.Panel.Grid, t.panel.link.Wavelength
	width, height := grid.Size()
	d.aperture = r2.Vec{X: height / wavelength, Y: width / wavelength}
	// Close to a large panel, a change of distance blurs the beam as well.
	blur := r2.Norm2(d.aperture) * wavelength / 4 * (1/max(distance-u.Uncertainty, distance/4) - 1/distance)
	reach := func(at r2.Vec) float64 {
		return 2 * max(r2.Norm(d.direction(at)), r2.Norm(d.direction(r2.Scale(-1, at))))
	}
	d.extent = r2.Vec{X: reach(r2.Vec{X: 1}) + blur, Y: reach(r2.Vec{Y: 1})}

	var far r2.Vec
	for _, at := range unitRim {
		off, _ := d.offset(d.place(at))
		far = r2.Vec{X: max(far.X, math.Abs(off.X)), Y: max(far.Y, math.Abs(off.Y))}
	}
	const sharp, worthZooming = 0.05, 512 // a zoom knows nothing of blur; elements
	d.zoomSize, d.zoomed = zoomFor(r2.Scale(1.03, far))
	d.zoomed = d.zoomed && blur < sharp && grid.Len() > worthZooming
	d.smooth = d.zoomed && len(t.panel.link.Panel.States) != 2
	if d.zoomed {
		d.focused = sized(d.focused, grid.Len())
		t.panel.aperture.Focus(d.focused, t.incoming, d.center, 1)
	}
	return d
}

func (d *disc) place(at r2.Vec) r3.Vec {
	return r3.Vec{
		X: d.center.X + at.X*d.away.X + at.Y*d.side.X,
		Y: d.center.Y + at.X*d.away.Y + at.Y*d.side.Y,
		Z: d.center.Z + at.X*d.away.Z + at.Y*d.side.Z,
	}
}

// offset returns how many beamwidths a place lies from the disc's centre, and whether it is in view.
func (d *disc) offset(place r3.Vec) (r2.Vec, bool) {
	inverse := 1 / (geometry.Length(place) + 1e-9)
	x, y := place.X*inverse-d.toward.X, place.Y*inverse-d.toward.Y
	return r2.Vec{X: x * d.aperture.X, Y: y * d.aperture.Y}, place.Z*inverse > d.viewCosine
}

// direction is the offset of a point, as a continuous aperture would see it: a
// few elements make a wider beam than their size says, and one makes none.
func (d *disc) direction(at r2.Vec) r2.Vec {
	grid := d.table.panel.link.Panel.Grid
	off, _ := d.offset(d.place(at))
	narrowing := func(n int) float64 { return math.Sqrt(1 - 1/(float64(n)*float64(n))) }
	return r2.Vec{X: off.X * narrowing(grid.Rows), Y: off.Y * narrowing(grid.Columns)}
}

// rimInView returns the directions of the rim, drawn in where it is out of view.
func (d *disc) rimInView() (rim [rimPoints]r2.Vec) {
	for i, at := range unitRim {
		for range 200 {
			if _, inView := d.offset(d.place(at)); inView {
				break
			}
			at = r2.Scale(0.9, at)
		}
		rim[i] = d.direction(at)
	}
	return rim
}
