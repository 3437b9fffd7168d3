package phases

import (
	"math"
	"math/cmplx"
)

// Bins is the scale in which Quantizer takes its phases: the number of bins of
// its histogram.
const Bins = 512

// exactUpTo is the number of elements up to which the histogram holds their
// true phasors, not counts. The best pattern keeps every element about 1/N rad
// clear of a change of state, so on panels this small it is then found exactly.
const exactUpTo = 64

// phasors[b] is e^(−jψ) in the middle of bin b.
var phasors = func() (p [Bins]complex128) {
	for b := range p {
		p[b] = phasor(float64(b) + 0.5)
	}
	return p
}()

func phasor(bin float64) complex128 { return cmplx.Rect(1, -2*math.Pi*bin/Bins) }

// Quantizer picks the best pattern from a set of states.
//
// In the best pattern, every element has the state that projects furthest on
// the direction of the sum. So it is among the patterns met by turning a
// reference direction once round the circle (Ren et al., arXiv:2211.04704). A
// histogram lets all elements of a bin change state together.
type Quantizer struct {
	states []complex128
	// nearest[b] is the state that projects furthest on the direction of bin b.
	// It runs twice round the circle.
	nearest [2 * Bins]byte
	changes []change
	// period is the turn of the reference, in bins, after which the sums repeat.
	period int
}

// change is a bin whose nearest state differs from that of the bin below it.
type change struct {
	bin int
	by  complex128
}

// NewQuantizer returns the quantizer for up to 256 reflection coefficients.
func NewQuantizer(states []complex128) *Quantizer {
	q := &Quantizer{states: states, period: Bins}
	for b, direction := range phasors {
		best := 0
		for s, state := range states {
			if real(state*direction) > real(states[best]*direction) {
				best = s
			}
		}
		q.nearest[b], q.nearest[b+Bins] = byte(best), byte(best)
	}
	for b := range Bins {
		if by := q.at(b) - q.at(b+Bins-1); by != 0 {
			q.changes = append(q.changes, change{b, by})
		}
	}
	for q.period > 1 && q.repeatsAfter(q.period/2) {
		q.period /= 2
	}
	return q
}

func (q *Quantizer) at(bin int) complex128 { return q.states[q.nearest[bin]] }

// repeatsAfter reports whether the states look the same when turned by some bins.
func (q *Quantizer) repeatsAfter(bins int) bool {
	for b := range Bins {
		if cmplx.Abs(q.at(b+bins)*phasor(float64(bins))-q.at(b)) > 1e-9 {
			return false
		}
	}
	return true
}

// Choose sets dst to the states Γ that maximise |Σ Γ_n e^(−jψ_n)|, and returns
// that sum over N. The ideal phases ψ lie in [0, Bins).
func (q *Quantizer) Choose(dst []byte, ideal []float32) float64 {
	var histogram [Bins]complex128
	if len(ideal) <= exactUpTo {
		for _, phase := range ideal {
			histogram[bin(phase)] += phasor(float64(phase))
		}
	} else {
		var counts [Bins]uint32
		for _, phase := range ideal {
			counts[bin(phase)]++
		}
		for b, count := range &counts {
			histogram[b] = complex(float64(count)*real(phasors[b]), float64(count)*imag(phasors[b]))
		}
	}
	turn, sum := q.sweep(&histogram)
	nearest := (*[Bins]byte)(q.nearest[turn:])
	dst = dst[:len(ideal)]
	for n, phase := range ideal {
		dst[n] = nearest[bin(phase)]
	}
	return sum / float64(len(ideal))
}

func bin(phase float32) uint32 { return uint32(int32(phase)) % Bins }

// sweep returns the turn of the reference that gives the largest sum, and that sum.
func (q *Quantizer) sweep(histogram *[Bins]complex128) (best int, size float64) {
	// With the reference at 0, each run of bins between two changes has one state.
	var sum, below complex128
	from := 0
	for _, c := range q.changes {
		for _, h := range histogram[from:c.bin] {
			below += h
		}
		sum, from = sum-c.by*below, c.bin
	}
	for _, h := range histogram[from:] {
		below += h
	}
	sum += q.at(Bins-1) * below

	var top float64
	for turn := range q.period {
		if power := real(sum)*real(sum) + imag(sum)*imag(sum); power > top {
			best, top = turn, power
		}
		var step complex128
		for _, c := range q.changes {
			step += c.by * histogram[uint(c.bin-turn-1)%Bins]
		}
		sum += step
	}
	return best, math.Sqrt(top)
}
