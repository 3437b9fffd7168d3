//go:build !(amd64 || arm64) || purego

package phases

import "gonum.org/v1/gonum/spatial/r3"

// Kernel names the implementation in use.
func Kernel() string { return "plain" }

func (a *Aperture) focus(dst, base []float32, p r3.Vec, scale float32) {
	a.focusPlain(dst, base, p, scale)
}

func resultant(pluss, gains []float32) complex128 { return resultantPlain(pluss, gains) }

func (q *Quantizer) assign(dst []byte, ideal []float32, plus uint32) { q.assignPlain(dst, ideal, plus) }

func (h histogram) tally(ideal []float32, mask uint32, _ []byte) { h.tallyPlain(ideal, mask) }

func (q *Quantizer) sweep(counts histogram) peak { return q.sweepPlain(counts) }
