//go:build !amd64 || purego

package phases

import "gonum.org/v1/gonum/spatial/r3"

// Kernel names the implementation in use.
func Kernel() string { return "plain" }

func (a *Aperture) focus(dst, base []float32, p r3.Vec, scale float32) {
	a.focusPlain(dst, base, p, scale)
}

func resultant(turns, gains []float32) complex128 { return resultantPlain(turns, gains) }

func (q *Quantizer) assign(dst []byte, ideal []float32, turn uint32) { q.assignPlain(dst, ideal, turn) }
