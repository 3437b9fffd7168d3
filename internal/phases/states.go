package phases

import (
	"math"
	"math/cmplx"
)

// Bins is the scale in which Quantizer takes its phases: the number of bins of
// its histogram.
const Bins = 512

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
	// start holds re and im of what an element in each bin adds to the sum before any turn.
	start [2][Bins]float32
}

// change is a bin whose nearest state differs from that of the bin below it.
// When the reference turns on from t, the elements of bin+t fall below it.
type change struct {
	bin    uint32
	weight complex64     // by[0], turned back by bin
	by     [2]complex128 // what the state gains in that fall: here, and one period back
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
	fall := func(b uint32) complex128 { return q.at(b-1) - q.at(b) }
	for b := range q.period {
		term := complex64(q.at(b) * phasors[b])
		q.start[0][b], q.start[1][b] = real(term), imag(term)
		if by := fall(b); by != 0 {
			weight := complex64(by * phasor(float64(b)))
			q.changes = append(q.changes, change{b, weight, [2]complex128{by, fall(b - q.period)}})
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
	dst = dst[:len(ideal)]
	var best peak
	switch {
	case len(ideal) <= exactUpTo:
		best = q.sweepExact(ideal)
	case q.period < Bins/2: // there is less to clear
		best = q.sweep(q.count(make(histogram, Bins/2), ideal, dst))
	default:
		best = q.sweep(q.count(make(histogram, Bins+widest), ideal, dst))
	}
	q.assign(dst, ideal, -best.turn&(q.period-1))
	return math.Sqrt(best.power) / float64(len(ideal))
}

func bin(phase float32) uint32 { return uint32(int32(phase)) % Bins }

// assignPlain gives each element the state nearest to its phase plus some bins.
func (q *Quantizer) assignPlain(dst []byte, ideal []float32, plus uint32) {
	nearest := (*[Bins]byte)(q.nearest[plus:])
	dst = dst[:len(ideal)]
	for n, phase := range ideal {
		dst[n] = nearest[bin(phase)]
	}
}
