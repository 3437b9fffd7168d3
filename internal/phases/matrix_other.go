//go:build !amd64 || purego

package phases

func product(dst []float32, a, b Matrix) { productPlain(dst, a, b) }

func phasorsOf(re, im, turns, gains []float32) { phasorsPlain(re, im, turns, gains) }

func ramp(dst, base, curve, x []float32, slope, offset float32) {
	rampPlain(dst, base, curve, x, slope, offset)
}

func addByState(dst, base []float32, states []byte, values *[256]float32, _ int) {
	addByStatePlain(dst, base, states, values)
}
