package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lines is a chart of series over one set of x values.
type Lines struct {
	Labels
	X      []float64
	Series []Series
}

// Series is one line. It has a gap wherever Y is NaN.
type Series struct {
	Name   string
	Y      []float64
	Style  int // picks the colour and the marker
	Dashed bool
	Shape  Shape
}

// Shape says how a series is drawn.
type Shape int

// The shapes of a series.
const (
	LineWithMarkers Shape = iota
	LineOnly
	MarkersOnly
)

// styles are Okabe and Ito's colours, which colour-blind readers can tell apart.
var styles = [...]draw.GlyphStyle{
	{Color: color.RGBA{0x00, 0x72, 0xb2, 0xff}, Radius: 2.5, Shape: draw.CircleGlyph{}},
	{Color: color.RGBA{0xd5, 0x5e, 0x00, 0xff}, Radius: 2.5, Shape: draw.BoxGlyph{}},
	{Color: color.RGBA{0x00, 0x9e, 0x73, 0xff}, Radius: 3, Shape: draw.PyramidGlyph{}},
	{Color: color.RGBA{0x44, 0x44, 0x44, 0xff}, Radius: 2.5, Shape: draw.CrossGlyph{}},
	{Color: color.RGBA{0xcc, 0x79, 0xa7, 0xff}, Radius: 2.5, Shape: draw.RingGlyph{}},
}

func (l *Lines) draw(c draw.Canvas) {
	p := l.plot()
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{0xe0}, color.Gray{0xe0}
	p.Add(grid)
	var legend []entry
	for _, s := range l.Series {
		line := plotter.Line{LineStyle: draw.LineStyle{Color: styles[s.Style].Color, Width: 1.2}}
		if s.Dashed {
			line.Dashes = []vg.Length{4, 3}
		}
		marks := &plotter.Scatter{GlyphStyle: styles[s.Style]}
		run := line
		var runs []plot.Plotter
		for i, y := range append(slices.Clip(s.Y), math.NaN()) {
			if !math.IsNaN(y) {
				point := plotter.XY{X: l.X[i], Y: y}
				run.XYs = append(run.XYs, point)
				marks.XYs = append(marks.XYs, point)
			} else if run.XYs != nil {
				runs = append(runs, new(run))
				run = line
			}
		}
		key := entry{name: s.Name}
		if s.Shape != MarkersOnly {
			p.Add(runs...)
			key.marks = append(key.marks, &line)
		}
		if s.Shape != LineOnly {
			p.Add(marks)
			key.marks = append(key.marks, marks)
		}
		legend = append(legend, key)
	}
	if margin := 0.04 * (p.Y.Max - p.Y.Min); margin > 0 {
		p.Y.Min, p.Y.Max = p.Y.Min-margin, p.Y.Max+margin
	}
	p.Draw(drawLegend(c, legend))
}
