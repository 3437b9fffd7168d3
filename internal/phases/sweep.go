package phases

import (
	"math"
	"math/bits"
)

// exactUpTo is the number of elements up to which the sweep takes their true
// phasors, not counts. The best pattern keeps every element about 1/N rad clear
// of a change of state, so on panels this small it is then found exactly.
const exactUpTo = 64

// widest is the most lanes that any kernel has.
const widest = 16

// histogram counts the elements in each bin of one period. It has room for a
// vector to be read across the period's end, and a counter for every byte.
type histogram []uint32

// peak is the best turn of the reference so far, in bins, and the squared size of its sum.
type peak struct {
	turn  uint32
	power float64
}

func (p peak) or(turn uint32, sum complex128) peak {
	if power := real(sum)*real(sum) + imag(sum)*imag(sum); power > p.power {
		return peak{turn, power}
	}
	return p
}

// count fills an empty histogram and returns it. It may overwrite spare, which is as long as ideal.
func (q *Quantizer) count(counts histogram, ideal []float32, spare []byte) histogram {
	// With fewer counters, each increment would wait for the one before.
	counters := max(q.period, 64)
	counts.tally(ideal, counters-1, spare)
	for b := q.period; b < counters; b++ {
		counts[b&(q.period-1)] += counts[b]
	}
	return counts
}

// tallyPlain counts each phase in its bin, masked.
func (h histogram) tallyPlain(ideal []float32, mask uint32) {
	last := int(mask)
	_ = h[last]                                // spares the checks below
	for ; len(ideal) >= 4; ideal = ideal[4:] { // the loop itself would cost as much as its work
		h[int(int32(ideal[0]))&last]++
		h[int(int32(ideal[1]))&last]++
		h[int(int32(ideal[2]))&last]++
		h[int(int32(ideal[3]))&last]++
	}
	for _, phase := range ideal {
		h[int(int32(phase))&last]++
	}
}

// sweepPlain turns the reference through one period, with each element in the middle of its bin.
func (q *Quantizer) sweepPlain(counts histogram) (best peak) {
	times := func(z complex64, count uint32) complex128 {
		return complex(float64(real(z))*float64(count), float64(imag(z))*float64(count))
	}
	var sum complex128
	for b, count := range counts[:q.period] {
		sum += times(complex(q.start[0][b], q.start[1][b]), count)
	}
	mask := (q.period - 1) % Bins
	for turn := range q.period {
		var step complex128
		for i := range q.changes {
			c := &q.changes[i]
			step += times(c.weight, counts[(c.bin+turn)&mask])
		}
		sum += step * phasors[turn]
		best = best.or(turn+1, sum)
	}
	return best
}

// sweepExact does the same for the true phases of a few elements. It visits
// only the turns at which one of them changes state.
func (q *Quantizer) sweepExact(ideal []float32) peak {
	var (
		sums  [1 + exactUpTo]complex128 // of each bin's phasors; the first serves all empty bins
		slots [Bins]uint8               // each bin's place in sums
		busy  [Bins / 64]uint64         // a bit for each turn to visit
		sum   complex128
	)
	mask := (q.period - 1) % Bins
	for n, phase := range ideal {
		b := bin(phase) & mask
		p := phasors[b] * slightPhasor(float64(phase)-float64(bin(phase))-0.5)
		sum += q.at(b) * p
		p += sums[slots[b]]
		slots[b] = uint8(n + 1)
		sums[n+1] = p
		for i := range q.changes {
			turn := (b - q.changes[i].bin) & mask
			busy[turn/64] |= 1 << (turn % 64)
		}
	}
	best := peak{}.or(0, sum)
	for word, turns := range busy[:mask/64+1] {
		for ; turns != 0; turns &= turns - 1 {
			turn := uint32(64*word + bits.TrailingZeros64(turns))
			for i := range q.changes {
				c := &q.changes[i]
				b := c.bin + turn
				sum += c.by[min(b&q.period, 1)] * sums[slots[b&mask]]
			}
			best = best.or(turn+1, sum)
		}
	}
	return best
}

// slightPhasor is phasor to 1e-13, within half a bin of 0.
func slightPhasor(bin float64) complex128 {
	x := bin * (-2 * math.Pi / Bins)
	s := x * x
	return complex(1+s*(s*(1.0/24)-0.5), x-x*s*(1.0/6))
}
