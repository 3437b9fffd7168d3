package phases

import "math"

// Matrix is a block of numbers, row by row. Its rows lie Stride apart.
type Matrix struct {
	Values                []float32
	Rows, Columns, Stride int
}

func (m Matrix) row(i int) []float32 { return m.Values[i*m.Stride:][:m.Columns] }

// Product sets dst, row by row and with no gaps, to a·b.
func Product(dst []float32, a, b Matrix) {
	// The kernels check no bounds.
	a.row(a.Rows - 1)
	b.row(a.Columns - 1)
	product(dst[:a.Rows*b.Columns], a, b)
}

func productPlain(dst []float32, a, b Matrix) {
	clear(dst)
	for i := range a.Rows {
		sums := dst[i*b.Columns:][:b.Columns]
		for k, weight := range a.row(i) {
			for j, v := range b.row(k)[:len(sums)] {
				sums[j] += weight * v
			}
		}
	}
}

// Phasors sets re[n] + j·im[n] to gains[n]·e^(j2π·turns[n]), as precisely as Resultant.
func Phasors(re, im, turns, gains []float32) {
	n := len(turns)
	phasorsOf(re[:n], im[:n], turns, gains[:n])
}

func phasorsPlain(re, im, turns, gains []float32) {
	for n, t := range turns {
		cos, sin := onCircle(t - float32(math.Floor(float64(t))))
		re[n], im[n] = gains[n]*cos, gains[n]*sin
	}
}

// Ramp sets dst[n] to base[n] + curve[n] + slope·x[n] + offset.
func Ramp(dst, base, curve, x []float32, slope, offset float32) {
	n := len(dst)
	ramp(dst, base[:n], curve[:n], x[:n], slope, offset)
}

func rampPlain(dst, base, curve, x []float32, slope, offset float32) {
	for n := range dst {
		dst[n] = base[n] + curve[n] + slope*x[n] + offset
	}
}

// AddByState sets dst[n] to base[n] + values[states[n]], for states below count.
func AddByState(dst, base []float32, states []byte, values *[256]float32, count int) {
	addByState(dst, base[:len(dst)], states[:len(dst)], values, count)
}

func addByStatePlain(dst, base []float32, states []byte, values *[256]float32) {
	for n, s := range states {
		dst[n] = base[n] + values[s]
	}
}
