package chart

import (
	"image/color"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

// Layer is drawn over a map's colours and under its marks.
type Layer interface {
	plot.Plotter
	plot.Thumbnailer
	name() string
}

// townLayers returns the buildings, and the shadows that they cast at height z.
func townLayers(link *channel.Link, z float64) []Layer {
	sight := link.Sight()
	if len(sight.Town.Buildings()) == 0 {
		return nil
	}
	hiddenFrom := func(eye r3.Vec) func(x, y float64) bool {
		return func(x, y float64) bool { return !sight.Town.Sees(eye, r3.Vec{X: x, Y: y, Z: z}) }
	}
	return []Layer{
		&hatch{"base station's shadow", hiddenFrom(sight.Station), 1, color.NRGBA{A: 0xb0}},
		&hatch{"hidden from the panel", hiddenFrom(sight.Panel), -1, color.NRGBA{0xff, 0x8c, 0x69, 0xe0}},
		&footprints{sight.Town},
	}
}

// hatch rules the part of a map where something holds.
type hatch struct {
	title  string
	covers func(x, y float64) bool
	slope  float64 // 1 or -1
	colour color.Color
}

func (h *hatch) name() string { return h.title }

func (h *hatch) Plot(c draw.Canvas, p *plot.Plot) {
	h.rule(&c, func(across, up float64) bool {
		return h.covers(p.X.Min+across*(p.X.Max-p.X.Min), p.Y.Min+up*(p.Y.Max-p.Y.Min))
	})
}

func (h *hatch) Thumbnail(c *draw.Canvas) { h.rule(c, func(_, _ float64) bool { return true }) }

// rule draws the lines wherever covers, which takes shares of the canvas, holds.
func (h *hatch) rule(c *draw.Canvas, covers func(across, up float64) bool) {
	const pitch, step = 6, 0.5 // points
	wide, high := float64(c.Size().X), float64(c.Size().Y)
	style := draw.LineStyle{Color: h.colour, Width: 0.5}
	halo := draw.LineStyle{Color: color.NRGBA{0xff, 0xff, 0xff, 0x48}, Width: 1.3} // shows it on dark ground
	for start := -high; start < wide+high; start += pitch {
		var run []vg.Point
		for y := 0.0; y <= high+step; y += step {
			x := start + h.slope*y
			if x >= 0 && x <= wide && y <= high && covers(x/wide, y/high) {
				run = append(run[:min(len(run), 1)], c.Min.Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)}))
			} else if run != nil {
				c.StrokeLines(halo, run)
				c.StrokeLines(style, run)
				run = nil
			}
		}
	}
}

// footprints draws buildings from above.
type footprints struct{ town *town.Town }

var (
	roofColour = color.RGBA{0xb9, 0xae, 0xa0, 0xff}
	wallStyle  = draw.LineStyle{Color: color.Gray{0x30}, Width: 0.5}
)

func (*footprints) name() string { return "buildings" }

func (f *footprints) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	window := r2.Box{Min: r2.Vec{X: p.X.Min, Y: p.Y.Min}, Max: r2.Vec{X: p.X.Max, Y: p.Y.Max}}
	for _, b := range f.town.Within(window) {
		var roof vg.Path
		var walls [][]vg.Point
		for i, ring := range b.Rings {
			// A fill leaves out the holes that are wound against their outline.
			way := int(geometry.Winding(ring))
			if i > 0 {
				way = -way
			}
			points := make([]vg.Point, len(ring)+1)
			for j := range points {
				v := ring[(len(ring)+way*j)%len(ring)]
				points[j] = vg.Point{X: x(v.X), Y: y(v.Y)}
			}
			walls = append(walls, c.ClipLinesXY(points)...)
			if inside := c.ClipPolygonXY(points); len(inside) > 0 {
				roof.Move(inside[0])
				for _, point := range inside[1:] {
					roof.Line(point)
				}
				roof.Close()
			}
		}
		c.SetColor(roofColour)
		c.Fill(roof)
		c.StrokeLines(wallStyle, walls...)
	}
}

func (*footprints) Thumbnail(c *draw.Canvas) {
	c.SetColor(roofColour)
	c.Fill(c.Path())
}
