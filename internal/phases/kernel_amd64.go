//go:build !purego

package phases

import "golang.org/x/sys/cpu"

const lanes = 8

var (
	hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// Asking for VBMI2 leaves out the early processors, which lower their clock for AVX-512.
	hasAVX512 = cpu.X86.HasAVX512F && cpu.X86.HasAVX512VBMI2
)

func vectorName() string {
	if hasAVX512 {
		return "avx512"
	}
	return "avx2"
}

// The AVX2 kernels jump to these, which are declared for go vet to check.

//nolint:unused // called from assembly
func focusAVX512(dst, base, x, y, square *float32, n int, terms *focusTerms)

//nolint:unused // called from assembly
func divideAVX512(dst *byte, ideal *float32, n int, plus, mask, shift uint32)

//nolint:unused // called from assembly
func sweepAVX512(q *Quantizer, counts *uint32, phasors *[2][Bins]float32) (turn uint32, power float32)
