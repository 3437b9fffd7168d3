package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Heat is a map in colours, with marks on it. Nodes without signal are grey.
type Heat struct {
	Labels
	Map  *slowloop.Map
	Unit string
	// Scale is the range of the colours. If it is empty they cover the values.
	Scale geometry.Range
	// Square draws a unit of x as long as one of y.
	Square bool
	Layers []Layer
	Marks  []Mark
}

// Mark is a set of points on a map, or if Outline is set a closed line through them.
type Mark struct {
	Name    string
	Points  []r2.Vec
	Outline bool
	Tags    []string // a short word for each point, or nil
}

// markStyles stand out from every colour of the scale, once they have a black rim.
var markStyles = [...]draw.GlyphStyle{
	{Color: color.RGBA{0xff, 0x30, 0x30, 0xff}, Radius: 4, Shape: draw.CircleGlyph{}},
	{Color: color.White, Radius: 3.5, Shape: draw.BoxGlyph{}},
	{Color: color.RGBA{0xff, 0x80, 0xff, 0xff}, Radius: 4, Shape: draw.PyramidGlyph{}},
	{Color: color.RGBA{0xff, 0x99, 0x00, 0xff}, Radius: 2.5, Shape: draw.CircleGlyph{}},
}

func (h *Heat) scale() geometry.Range {
	scale := h.Scale
	if values := signal(h.Map); scale.Span() == 0 && len(values) > 0 {
		scale = geometry.Between(slices.Min(values), slices.Max(values))
	}
	return scale.Widen(1e-6)
}

func signal(m *slowloop.Map) []float64 {
	return slices.DeleteFunc(slices.Clone(m.Values), func(v float64) bool { return v <= channel.FloorDB })
}

// shades run from dark purple through green to yellow, with lightness rising evenly.
var shades = sync.OnceValue(func() []color.Color {
	colours, err := moreland.NewLuminance([]color.Color{
		color.RGBA{0x44, 0x01, 0x54, 0xff},
		color.RGBA{0x3b, 0x52, 0x8b, 0xff},
		color.RGBA{0x21, 0x91, 0x8c, 0xff},
		color.RGBA{0x5e, 0xc9, 0x62, 0xff},
		color.RGBA{0xfd, 0xe7, 0x25, 0xff},
	})
	if err != nil {
		panic(err) // only if their lightness did not rise
	}
	colours.SetMax(1)
	return colours.Palette(255).Colors()
})

func (h *Heat) draw(c draw.Canvas) {
	scale := h.scale()
	m := h.Map
	shades := shades()
	paint := func(m *slowloop.Map) *plotter.Image {
		picture := image.NewRGBA(image.Rect(0, 0, m.Columns, m.Rows))
		for i, v := range m.Values {
			shade := color.Color(color.Gray{0xe4})
			if v > channel.FloorDB {
				shade = shades[int(math.Round((scale.Clamp(v)-scale.Min)/scale.Span()*float64(len(shades)-1)))]
			}
			picture.Set(i%m.Columns, m.Rows-1-i/m.Columns, shade)
		}
		return plotter.NewImage(picture, m.Across.Min, m.Up.Min, m.Across.Max, m.Up.Max)
	}

	p := h.plot()
	p.Add(paint(m))
	for _, layer := range h.Layers {
		p.Add(layer)
	}
	var legend []entry
	for i, mark := range h.Marks {
		legend = append(legend, addMark(p, mark, markStyles[i]))
	}
	for _, layer := range h.Layers {
		legend = append(legend, entry{layer.name(), []plot.Thumbnailer{layer}})
	}
	p.X.Min, p.X.Max = m.Across.Min, m.Across.Max
	p.Y.Min, p.Y.Max = m.Up.Min, m.Up.Max

	const barWidth = 72
	c = drawLegend(c, legend)
	area := draw.Crop(c, 0, -barWidth, 0, 0)
	if size := p.DataCanvas(area).Size(); h.Square {
		perUnit := min(size.X/vg.Length(m.Across.Span()), size.Y/vg.Length(m.Up.Span()))
		spareX, spareY := size.X-perUnit*vg.Length(m.Across.Span()), size.Y-perUnit*vg.Length(m.Up.Span())
		area = draw.Crop(area, spareX, 0, spareY/2, -spareY/2)
	}
	p.Draw(area)

	bar := Labels{Y: h.Unit}.plot()
	bar.HideX()
	ramp := slowloop.NewMap(geometry.Range{Max: 1}, scale, 1, len(shades), func(_, y float64) float64 { return y })
	bar.Add(paint(ramp))
	data := p.DataCanvas(area)
	c.Min = vg.Point{X: c.Max.X - barWidth + 10, Y: data.Min.Y}
	c.Max.Y = data.Max.Y
	bar.Draw(draw.Crop(c, 0, 10-bar.DataCanvas(c).Size().X, 0, 0))
}

func addMark(p *plot.Plot, mark Mark, style draw.GlyphStyle) entry {
	var points plotter.XYs
	for _, v := range mark.Points {
		points = append(points, plotter.XY(v))
	}
	if mark.Outline {
		points = append(points, points[0])
		rim := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: color.Black, Width: 2.4}}
		line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: style.Color, Width: 1.2}}
		p.Add(rim, line)
		return entry{mark.Name, []plot.Thumbnailer{rim, line}}
	}
	if len(points) > 20 {
		style.Radius = 1
	}
	if mark.Tags != nil {
		style.Radius = 5
	}
	outline := draw.GlyphStyle{Color: color.Black, Radius: 1.3 * style.Radius, Shape: style.Shape}
	rim := &plotter.Scatter{XYs: points, GlyphStyle: outline}
	dots := &plotter.Scatter{XYs: points, GlyphStyle: style}
	if mark.Tags != nil {
		p.Add(&tags{mark, outline, style})
	} else {
		p.Add(rim, dots)
	}
	return entry{mark.Name, []plot.Thumbnailer{rim, dots}}
}

// tags draws a mark's points with their tags on them. Where they overlap, the first is on top.
type tags struct {
	Mark
	rim, face draw.GlyphStyle
}

func (t *tags) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	style := draw.TextStyle{
		Color: color.Black, Font: sans(7), XAlign: draw.XCenter, YAlign: draw.YCenter, Handler: p.TextHandler,
	}
	for i, tag := range slices.Backward(t.Tags) {
		at := vg.Point{X: x(t.Points[i].X), Y: y(t.Points[i].Y)}
		c.DrawGlyph(t.rim, at)
		c.DrawGlyph(t.face, at)
		c.FillText(style, at, tag)
	}
}
