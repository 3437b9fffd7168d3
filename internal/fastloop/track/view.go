package track

import (
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
)

// axes turn a direction into beamwidths from the normal, for the panel at one pose.
type axes struct {
	along      [2]vec // the panel's X and Y, times its size in wavelengths
	normal     vec
	viewCosine float32
}

func (a *axes) sees(d vec) bool { return d.dot(a.normal) > a.viewCosine }

func (a *axes) beamwidths(d vec) [2]float32 { return [2]float32{d.dot(a.along[0]), d.dot(a.along[1])} }

// view is the panel as it stands during one step.
type view struct {
	axes
	table    *fastloop.Table
	area     *Area
	center   r3.Vec
	aperture [2]float32 // in wavelengths
	elements [2]float32

	station        vec
	stationRange   float64
	narrowestWidth float32 // of a beam, in radians
}

func newView(table *fastloop.Table, area *Area) view {
	link, frame := table.Link(), table.Frame()
	width, height := link.Panel.Grid.Size()
	v := view{
		table: table, area: area, center: frame.Center(),
		aperture: [2]float32{float32(height / link.Wavelength), float32(width / link.Wavelength)},
		elements: [2]float32{float32(link.Panel.Grid.Rows), float32(link.Panel.Grid.Columns)},
	}
	v.axes = axes{
		along:      [2]vec{narrow(frame.X).times(v.aperture[0]), narrow(frame.Y).times(v.aperture[1])},
		normal:     narrow(frame.Z),
		viewCosine: float32(link.Panel.ViewCosine()) + 1e-4, // clear of float32's rounding
	}
	station := r3.Sub(link.BaseStation.Position, v.center)
	v.station = narrow(station).unit()
	v.stationRange = r3.Norm(station)
	v.narrowestWidth = min(1/max(v.aperture[0], v.aperture[1]), 0.5)
	return v
}

// place returns where a user in a direction stands.
func (v *view) place(d vec) r3.Vec {
	return r3.Add(v.center, r3.Scale(v.area.distance(v.center, d), d.wide()))
}

// perMetre returns the radians by which a metre's walk moves a user in a direction: level, and rising.
func (v *view) perMetre(d vec) (level, rising float32) {
	level = float32(1 / max(v.area.distance(v.center, d), 1))
	return level, level * abs(d.z)
}

// turned returns the direction that lies some beamwidths from d, or d if that is out of view.
func (v *view) turned(d vec, x, y float32) vec {
	at := v.beamwidths(d)
	x, y = (at[0]+x)/v.aperture[0], (at[1]+y)/v.aperture[1]
	out := v.normal.times(sqrt(max(1-x*x-y*y, 0)))
	if turned := out.plus(x/v.aperture[0], v.along[0]).plus(y/v.aperture[1], v.along[1]); v.sees(turned) {
		return turned
	}
	return d
}
