// Package fastloop turns user positions into beams. What depends only on the
// panel is in a Panel and what depends only on its pose is in a Table, so that
// a user costs one pass over the elements. Both are safe for concurrent use.
package fastloop

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/phases"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Panel holds what no pose changes.
type Panel struct {
	link         channel.Link
	budget       float64
	directBudget float64
	sight        channel.Sight
	element      channel.Element
	aperture     *phases.Aperture
	quantizer    *phases.Quantizer // nil for continuous phases
	weights      *phases.Weights   // nil if they depend on the pose
	reflections  *reflections
	zoomWeights  func() *zoomWeights
	zeros        []float32
	scratch      sync.Pool
}

// NewPanel prepares the link's panel.
func NewPanel(link channel.Link) *Panel {
	p := &Panel{
		link:         link,
		budget:       link.Budget(),
		directBudget: link.DirectBudget(),
		sight:        link.Sight(),
		element:      link.Element(),
		aperture:     phases.NewAperture(link.Panel.Grid, link.Wavelength),
		zeros:        make([]float32, link.Panel.Grid.Len()),
	}
	p.scratch.New = func() any { return &scratch{ideal: slices.Clone(p.zeros)} }
	grid := link.Panel.Grid
	p.zoomWeights = sync.OnceValue(func() *zoomWeights { return newZoomWeights(grid.Rows, grid.Columns) })
	if link.Panel.States != nil {
		p.reflections = newReflections(link.Panel.States)
		p.quantizer = phases.NewQuantizer(link.Panel.States)
	}
	if link.Panel.Mount.Standoff == 0 {
		p.weights = phases.NewWeights(&link.BaseStation, link.Wavelength, link.Panel.Mount.Pivot)
	}
	return p
}

// Link returns the link that the panel is part of. It must not be changed.
func (p *Panel) Link() *channel.Link { return &p.link }

// DirectSNR returns the SNR in dB that the base station alone would give a user at a valid position.
func (p *Panel) DirectSNR(position r3.Vec) float64 {
	distance2 := max(r3.Norm2(r3.Sub(position, p.link.BaseStation.Position)), 1) // the budget holds from 1 m on
	loss := p.sight.Town.Loss(p.sight.Station, position, p.link.Wavelength)
	return max(decibels(p.directBudget/distance2)-loss, channel.FloorDB)
}

// scratch is the working memory of one beam.
type scratch struct {
	ideal []float32
	wide  *wideScratch // made on first use
}

// Table is a panel at one pose.
type Table struct {
	Pose    geometry.Pose
	Weights *phases.Weights

	panel    *Panel
	frame    geometry.Frame
	source   r3.Vec // the base station, in that frame
	lit      channel.Lit
	incoming []float32 // turns that make up for the path from the base station
	// meanLight and light are the base station's field on the panel, relative
	// to that at its centre: the mean, and at each element.
	meanLight float64
	light     func() []float32
}

// At returns the panel's table for a pose.
func (p *Panel) At(pose geometry.Pose) *Table {
	link := &p.link
	t := &Table{
		Pose:     pose,
		Weights:  p.weights,
		panel:    p,
		frame:    link.Panel.Mount.Frame(pose),
		incoming: make([]float32, len(p.zeros)),
	}
	source := t.frame.Local(link.BaseStation.Position)
	t.source = source
	t.lit = p.element.Light(source)
	p.aperture.Focus(t.incoming, p.zeros, source, 1)
	if t.Weights == nil {
		t.Weights = phases.NewWeights(&link.BaseStation, link.Wavelength, t.frame.Center())
	}

	// The field is smooth, so a few samples for each of the base station's
	// beamwidths give its mean.
	grid := link.Panel.Grid
	apertures := math.Hypot(grid.Size()) * math.Hypot(link.BaseStation.Grid.Size())
	beamwidths := apertures / (link.Wavelength * geometry.Length(source))
	width, height := grid.Size()
	samples := int(min(2+16*beamwidths, 256))
	grid.Rows, grid.Columns = min(grid.Rows, samples), min(grid.Columns, samples)
	grid.RowPitch, grid.ColumnPitch = height/float64(grid.Rows), width/float64(grid.Columns)
	for _, field := range t.illuminate(grid) {
		t.meanLight += float64(field) / float64(grid.Len())
	}
	t.light = sync.OnceValue(func() []float32 { return t.illuminate(link.Panel.Grid) })
	return t
}

// Link returns the link that the table is part of. It must not be changed.
func (t *Table) Link() *channel.Link { return t.panel.Link() }

// Frame returns the panel's frame at the table's pose. It must not be changed.
func (t *Table) Frame() *geometry.Frame { return &t.frame }

// LightLoss returns the dB that a beam loses because the base station lights
// the panel's rim less than its centre.
func (t *Table) LightLoss() float64 { return -channel.DB(t.meanLight * t.meanLight) }

// illuminate returns the array factor of the base station, which is focused on
// the panel's centre, at each point of a grid on the panel. It falls below 1
// where a large panel is near to a large array.
func (t *Table) illuminate(grid geometry.Grid) []float32 {
	b := &t.panel.link.BaseStation
	wavelength := t.panel.link.Wavelength
	direction := func(local r3.Vec) r3.Vec {
		d := r3.Sub(t.frame.World(local), b.Position)
		return r3.Scale(1/geometry.Length(d), d)
	}
	focus := direction(r3.Vec{})
	field := make([]float32, grid.Len())
	for n := range field {
		off := r3.Scale(math.Pi/wavelength, r3.Sub(direction(grid.Element(n)), focus))
		field[n] = float32(dirichlet(b.Grid.Columns, b.Grid.ColumnPitch*r3.Dot(off, b.ColumnAxis)) *
			dirichlet(b.Grid.Rows, b.Grid.RowPitch*r3.Dot(off, b.RowAxis)))
	}
	return field
}

// dirichlet returns the mean of n phasors, centred on phase 0, that lie 2x apart.
func dirichlet(n int, x float64) float64 {
	if sin := math.Sin(x); math.Abs(sin) > 1e-9 {
		return math.Sin(float64(n)*x) / (float64(n) * sin)
	}
	return math.Cos(float64(n-1) * x)
}
