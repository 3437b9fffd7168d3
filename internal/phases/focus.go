// Package phases holds the fast loop's pure kernels: the phase of each element,
// the best discrete pattern, the field of a pattern, and the base station's
// weights. Phases are in turns unless a name says otherwise.
package phases

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Aperture is a panel's elements in the panel's own frame, where no pose moves them.
type Aperture struct {
	grid       geometry.Grid // in wavelengths, as are x, y and square
	wavelength float64
	x, y       []float32
	square     []float32 // x² + y²
	// small says that float32 holds the path differences to 0.003 turns.
	small bool
}

// NewAperture returns the aperture of a grid of elements.
func NewAperture(grid geometry.Grid, wavelength float64) *Aperture {
	grid.ColumnPitch /= wavelength
	grid.RowPitch /= wavelength
	n := grid.Len()
	a := &Aperture{
		grid: grid, wavelength: wavelength,
		x: make([]float32, n), y: make([]float32, n), square: make([]float32, n),
		small: math.Hypot(grid.Size()) < 1<<13,
	}
	for i := range n {
		q := grid.Element(i)
		a.x[i], a.y[i] = float32(q.X), float32(q.Y)
		a.square[i] = float32(r3.Norm2(q))
	}
	return a
}

// Len returns the number of elements.
func (a *Aperture) Len() int { return len(a.x) }

// Focus sets dst[n] to base[n] plus the phase that makes up for the path from
// element n to the point p of the panel's frame, less that from the centre. The
// result is wrapped to [0, 1) and multiplied by scale, and stays below scale.
// dst and base must not overlap.
func (a *Aperture) Focus(dst, base []float32, p r3.Vec, scale float32) {
	n := a.Len()
	a.focus(dst[:n], base[:n], r3.Scale(1/a.wavelength, p), scale)
}

// focusPlain is Focus in float64, with p in wavelengths.
func (a *Aperture) focusPlain(dst, base []float32, p r3.Vec, scale float32) {
	distance := geometry.Length(p)
	top := below(scale)
	for first := 0; first < len(dst); first += a.grid.Columns {
		d := r3.Sub(a.grid.Element(first), p)
		rest := d.X*d.X + d.Z*d.Z
		for column, start := range base[first : first+a.grid.Columns] {
			y := d.Y + float64(column)*a.grid.ColumnPitch
			turns := math.Sqrt(y*y+rest) - distance + float64(start)
			phase := float32(turns-math.Floor(turns)) * scale
			if phase > top {
				phase = top
			}
			dst[first+column] = phase
		}
	}
}

// below returns the largest float32 under a positive x.
func below(x float32) float32 { return math.Float32frombits(math.Float32bits(x) - 1) }
