// Package chart draws line charts and heat maps, as PNG or SVG.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The size of one chart.
const (
	width  = 15 * vg.Centimeter
	height = 12 * vg.Centimeter
)

// Chart is something that can be drawn.
type Chart interface {
	draw(draw.Canvas)
}

// CheckPath returns an error unless the file's ending names a format.
func CheckPath(path string) error {
	if ending := strings.ToLower(filepath.Ext(path)); ending != ".png" && ending != ".svg" {
		return fmt.Errorf("%q must end in .png or .svg", path)
	}
	return nil
}

// Save writes the charts side by side, in the format that the file's ending names.
func Save(path string, charts ...Chart) error {
	if err := CheckPath(path); err != nil {
		return err
	}
	across := width * vg.Length(len(charts))
	picture := vgimg.NewWith(vgimg.UseWH(across, height), vgimg.UseDPI(120))
	var canvas vg.CanvasWriterTo = vgimg.PngCanvas{Canvas: picture}
	if strings.EqualFold(filepath.Ext(path), ".svg") {
		canvas = vgsvg.New(across, height)
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	tiles := draw.Tiles{Rows: 1, Cols: len(charts), PadX: 18, PadLeft: 6, PadRight: 10, PadTop: 6, PadBottom: 6}
	for i, c := range charts {
		c.draw(tiles.At(page, i, 0))
	}
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

// Labels are a chart's title and the names of its axes.
type Labels struct{ Title, X, Y string }

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// plain replaces the characters of a name that an SVG file may not hold, or that would reorder the line.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func (l Labels) plot() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = plain(l.Title), l.X, l.Y
	p.Title.TextStyle.Font = sans(12)
	p.Title.Padding = 6
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10), sans(9)
		axis.Padding = 0
		axis.Tick.Marker = plot.TickerFunc(ticks)
	}
	return p
}

// entry is one item of a legend.
type entry struct {
	name  string
	marks []plot.Thumbnailer
}

// drawLegend draws the entries along the foot of c, where they hide no data,
// and returns the rest of c.
func drawLegend(c draw.Canvas, entries []entry) draw.Canvas {
	const perRow, rowHeight = 3, 14
	rows := (len(entries) + perRow - 1) / perRow
	column := (c.Max.X - c.Min.X - 30) / perRow
	for i, e := range entries {
		legend := plot.NewLegend()
		legend.TextStyle.Font = sans(9)
		legend.Left = true
		legend.ThumbnailWidth = 22
		legend.Add(e.name, e.marks...)
		legend.Draw(draw.Crop(c, 30+column*vg.Length(i%perRow), 0, rowHeight*vg.Length(rows-1-i/perRow), 0))
	}
	return draw.Crop(c, 0, 0, rowHeight*vg.Length(rows)+4, 0)
}

// ticks puts five to ten labels at round numbers.
func ticks(lo, hi float64) []plot.Tick {
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/10)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (hi-lo)/step > 9 {
			step *= factor
		}
	}
	var all []plot.Tick
	for i := math.Ceil(lo/step - 1e-9); i <= hi/step+1e-9 && len(all) < 12; i++ {
		all = append(all, plot.Tick{Value: min(max(i*step, lo), hi), Label: fmt.Sprintf("%.10g", i*step+0)})
	}
	return all
}
