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
	// period is the turn, in bins, after which the states look the same. Phases
	// that differ by it need not be told apart.
	period  uint32
	changes []change // within the first period
	// uniform says that state s lies s periods round the circle, so that a
	// division can stand for nearest.
	uniform bool
}

// change is a bin whose nearest state differs from that of the bin below it.
type change struct {
	bin uint32
	by  [2]complex128 // here, and one period on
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
	for q.period > 1 && q.repeatsAfter(q.period/2) {
		q.period /= 2
	}
	q.uniform = true
	for b := range uint32(Bins) {
		q.uniform = q.uniform && uint32(q.nearest[b]) == (b+q.period/2)%Bins/q.period
	}
	step := func(b uint32) complex128 { return q.at(b) - q.at(b+Bins-1) }
	for b := range q.period {
		if step(b) != 0 {
			q.changes = append(q.changes, change{b, [2]complex128{step(b), step(b + q.period)}})
		}
	}
	return q
}

func (q *Quantizer) at(bin uint32) complex128 { return q.states[q.nearest[bin%Bins]] }

// repeatsAfter reports whether the states look the same when turned by some bins.
func (q *Quantizer) repeatsAfter(bins uint32) bool {
	for b := range uint32(Bins) {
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
	fold := (q.period - 1) % Bins
	if len(ideal) <= exactUpTo {
		for _, phase := range ideal {
			histogram[bin(phase)&fold] += phasor(float64(phase) - float64(bin(phase)&^fold))
		}
	} else {
		counts := count(ideal)
		for b := q.period; b < Bins; b++ {
			counts[b&fold] += counts[b]
		}
		for b, n := range counts[:q.period] {
			histogram[b] = complex(float64(n)*real(phasors[b]), float64(n)*imag(phasors[b]))
		}
	}
	turn, sum := q.sweep(histogram[:q.period])
	q.assign(dst[:len(ideal)], ideal, turn)
	return sum / float64(len(ideal))
}

func bin(phase float32) uint32 { return uint32(int32(phase)) % Bins }

func count(ideal []float32) (counts [Bins]uint32) {
	for ; len(ideal) >= 4; ideal = ideal[4:] { // the loop itself would cost as much as its work
		counts[bin(ideal[0])]++
		counts[bin(ideal[1])]++
		counts[bin(ideal[2])]++
		counts[bin(ideal[3])]++
	}
	for _, phase := range ideal {
		counts[bin(phase)]++
	}
	return counts
}

// assignPlain gives each element its nearest state, with the reference at turn.
func (q *Quantizer) assignPlain(dst []byte, ideal []float32, turn uint32) {
	nearest := (*[Bins]byte)(q.nearest[turn:])
	dst = dst[:len(ideal)]
	for n, phase := range ideal {
		dst[n] = nearest[bin(phase)]
	}
}

// sweep returns the turn of the reference that gives the largest sum, and that sum.
func (q *Quantizer) sweep(histogram []complex128) (best uint32, size float64) {
	// With the reference at 0, each run of bins between two changes has one state.
	var sum, below complex128
	var from uint32
	for _, c := range q.changes {
		for _, h := range histogram[from:c.bin] {
			below += h
		}
		sum -= c.by[0] * below
		from = c.bin
	}
	for _, h := range histogram[from:] {
		below += h
	}
	sum += q.at(q.period-1) * below

	// With each turn of one bin, one bin of elements crosses each change.
	var top float64
	for turn := range q.period {
		if power := real(sum)*real(sum) + imag(sum)*imag(sum); power > top {
			best, top = turn, power
		}
		for i := range q.changes {
			if c := &q.changes[i]; c.bin > turn {
				sum += c.by[0] * histogram[c.bin-turn-1]
			} else {
				sum += c.by[1] * histogram[c.bin+q.period-turn-1]
			}
		}
	}
	return best, math.Sqrt(top)
}
