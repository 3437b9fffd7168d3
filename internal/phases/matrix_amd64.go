//go:build !purego

package phases

//go:noescape
func tileAVX2(dst, a, b *float32, terms, dstStride, aStride, bStride int)

//go:noescape
func tileAVX512(dst, a, b *float32, terms, dstStride, aStride, bStride int)

//go:noescape
func phasorsAVX2(re, im, turns, gains *float32, n int, circle *[2][5]float32)

//go:noescape
func rampAVX2(dst, base, curve, x *float32, n int, slope, offset float32)

//go:noescape
func addByStateAVX2(dst, base *float32, states *byte, n int, values *[256]float32)

// inVectors returns how many of n numbers the kernels take. Their twins take the rest.
func inVectors(n int) int {
	if !hasVectors {
		return 0
	}
	return n &^ 7
}

func product(dst []float32, a, b Matrix) {
	const height = 4
	tile, width := tileAVX2, 16
	if hasAVX512 && b.Columns >= 32 {
		tile, width = tileAVX512, 32
	}
	if !hasVectors || a.Rows < height || b.Columns < width {
		productPlain(dst, a, b)
		return
	}
	for row := 0; row < a.Rows; row += height {
		for column := 0; column < b.Columns; column += width {
			i, j := min(row, a.Rows-height), min(column, b.Columns-width) // the last tiles may overlap others
			tile(&dst[i*b.Columns+j], &a.Values[i*a.Stride], &b.Values[j], a.Columns, b.Columns, a.Stride, b.Stride)
		}
	}
}

func phasorsOf(re, im, turns, gains []float32) {
	n := inVectors(len(turns))
	if n > 0 {
		phasorsAVX2(&re[0], &im[0], &turns[0], &gains[0], n, &circle)
	}
	phasorsPlain(re[n:], im[n:], turns[n:], gains[n:])
}

func ramp(dst, base, curve, x []float32, slope, offset float32) {
	n := inVectors(len(dst))
	if n > 0 {
		rampAVX2(&dst[0], &base[0], &curve[0], &x[0], n, slope, offset)
	}
	rampPlain(dst[n:], base[n:], curve[n:], x[n:], slope, offset)
}

func addByState(dst, base []float32, states []byte, values *[256]float32, count int) {
	n := 0
	if count <= 8 { // one register holds their values
		n = inVectors(len(dst))
	}
	if n > 0 {
		addByStateAVX2(&dst[0], &base[0], &states[0], n, values)
	}
	addByStatePlain(dst[n:], base[n:], states[n:], values)
}
