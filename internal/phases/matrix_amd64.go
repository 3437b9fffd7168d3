//go:build !purego

package phases

//go:noescape
func weigh32AVX2(dst, weights, b *float32, rows, stride int)

//go:noescape
func weigh64AVX2(dst, weights, b *float32, rows, stride int)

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

func weigh(dst, weights []float32, b Matrix) {
	if inVectors(len(dst)) < 32 {
		weighPlain(dst, weights, b)
		return
	}
	j := 0
	for ; j+64 <= len(dst); j += 64 {
		weigh64AVX2(&dst[j], &weights[0], &b.Values[j], len(weights), b.Stride)
	}
	for ; j < len(dst); j += 32 {
		first := min(j, len(dst)-32) // the last block may overlap the one before it
		weigh32AVX2(&dst[first], &weights[0], &b.Values[first], len(weights), b.Stride)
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
