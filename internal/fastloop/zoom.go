package fastloop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"example.com/heliostat.git/internal/phases"
)

// zoom is a field over the directions round one focus, for a fiftieth of the cost of each.
//
// Near a focus, the field is the Fourier transform of the aperture's. Two matrix
// products give that on a grid, half a beamwidth apart. A cubic B-spline fills the
// grid in, and the aperture is weighted beforehand by what the spline takes away.
type zoom struct {
	zoomSize
	nodes          []complex64
	aperture, down []float32
	sums           []float32
}

// zoomReach is how many nodes a zoom can have either side of its focus.
const zoomReach = 47

// zoomWeights hold the cosine and the negated sine of each node for each row, and for each column.
type zoomWeights struct{ byRow, byColumn phases.Matrix }

func newZoomWeights(rows, columns int) *zoomWeights {
	const n = 2 * (zoomReach + 1)
	w := &zoomWeights{
		byRow:    phases.Matrix{Values: make([]float32, n*rows), Rows: n, Columns: rows, Stride: rows},
		byColumn: phases.Matrix{Values: make([]float32, columns*n), Rows: columns, Columns: n, Stride: n},
	}
	// weight is for an element at x, from −½ to ½ of the aperture.
	weight := func(i int, x float64) float32 {
		angle := math.Pi*x/2 + 1e-9
		kept := math.Pow(math.Sin(angle)/angle, 4) // by the spline
		return float32(math.Cos(math.Pi*(float64(i/2)*x+float64(i%2)/2)) / kept)
	}
	for i := range n {
		for row := range rows {
			w.byRow.Values[i*rows+row] = weight(i, (float64(rows-1)/2-float64(row))/float64(rows))
		}
		for column := range columns {
			w.byColumn.Values[column*n+i] = weight(i, (float64(column)-float64(columns-1)/2)/float64(columns))
		}
	}
	return w
}

// zoomSize counts the nodes either side of the focus.
type zoomSize struct{ rows, columns int }

// zoomFor returns the size that reaches so many beamwidths, and whether there is one.
func zoomFor(reach r2.Vec) (zoomSize, bool) {
	return zoomSize{int(2*reach.X) + 2, int(2*reach.Y) + 2}, 2*max(reach.X, reach.Y) < zoomReach-2
}

// load makes z the field round a focus. The field's lags must include the way to it.
func (z *zoom) load(f *field, w *zoomWeights, size zoomSize) {
	z.zoomSize = size
	n, columns := len(f.lag), w.byColumn.Rows
	byRow, byColumn := w.byRow, w.byColumn
	byRow.Rows = 2 * (z.rows + 1)
	byColumn.Columns = max(2*(z.columns+1), 16) // the kernels take no fewer
	lines, width := byRow.Rows, byColumn.Columns
	z.aperture, z.down, z.sums = sized(z.aperture, 2*n), sized(z.down, 2*lines*columns), sized(z.sums, 2*lines*width)

	phases.Phasors(z.aperture[:n], z.aperture[n:], f.lag, f.gains)
	for part := range 2 { // the real one, then the imaginary
		plane := phases.Matrix{Values: z.aperture[part*n:], Rows: byRow.Columns, Columns: columns, Stride: columns}
		phases.Product(z.down[part*lines*columns:], byRow, plane)
	}
	phases.Product(z.sums, phases.Matrix{Values: z.down, Rows: 2 * lines, Columns: columns, Stride: columns}, byColumn)

	// The four products of cosines and sines give the four nodes at ±i, ±j.
	stride, scale := 2*z.columns+1, 1/float32(n)
	z.nodes = sized(z.nodes, (2*z.rows+1)*stride)
	middle := len(z.nodes) / 2
	for i := range z.rows + 1 {
		re, im := z.sums[2*i*width:], z.sums[(lines+2*i)*width:]
		for j := range z.columns + 1 {
			cc, cs, sc, ss := 2*j, 2*j+1, width+2*j, width+2*j+1
			even := [2]complex64{
				complex(scale*(re[cc]-re[ss]), scale*(im[cc]-im[ss])),
				complex(scale*(re[cc]+re[ss]), scale*(im[cc]+im[ss])),
			}
			odd := [2]complex64{
				complex(-scale*(im[sc]+im[cs]), scale*(re[sc]+re[cs])),
				complex(-scale*(im[sc]-im[cs]), scale*(re[sc]-re[cs])),
			}
			z.nodes[middle+i*stride+j], z.nodes[middle-i*stride-j] = even[0]+odd[0], even[0]-odd[0]
			z.nodes[middle+i*stride-j], z.nodes[middle-i*stride+j] = even[1]+odd[1], even[1]-odd[1]
		}
	}
}

func sized[T float32 | complex64](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// at returns the squared coherence some beamwidths from the focus. Beyond its reach it extrapolates.
func (z *zoom) at(off r2.Vec) float64 {
	x, y := 2*off.X+float64(z.rows), 2*off.Y+float64(z.columns)
	row, column := min(max(int(x), 1), 2*z.rows-2), min(max(int(y), 1), 2*z.columns-2)
	a0, a1, a2, a3 := spline(float32(x - float64(row)))
	b0, b1, b2, b3 := spline(float32(y - float64(column)))
	var re, im float32
	for i, a := range [...]float32{a0, a1, a2, a3} {
		v := z.nodes[(row-1+i)*(2*z.columns+1)+column-1:][:4]
		re += a * (b0*real(v[0]) + b1*real(v[1]) + b2*real(v[2]) + b3*real(v[3]))
		im += a * (b0*imag(v[0]) + b1*imag(v[1]) + b2*imag(v[2]) + b3*imag(v[3]))
	}
	return float64(re*re + im*im)
}

// spline returns the weights of four nodes, the share t of the way from the second to the third.
func spline(t float32) (float32, float32, float32, float32) {
	s := 1 - t
	return s * s * s * (1.0 / 6), 2.0/3 - t*t*(1-t/2), 2.0/3 - s*s*(1-s/2), t * t * t * (1.0 / 6)
}
