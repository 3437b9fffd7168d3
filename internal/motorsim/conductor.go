package motorsim

import (
	"bytes"
	"iter"
	"math/rand/v2"
	"time"
)

// maxInFlight is how many bursts a slow conductor holds before it loses some.
const maxInFlight = 4096

// conductor carries bursts of bytes one way. Each has random numbers of its
// own, so the damage done does not depend on the traffic the other way.
type conductor struct {
	random   *rand.Rand
	inFlight []burst
}

type burst struct {
	sent time.Time
	data []byte
}

// noise is what a conductor does to its bytes. The zero value does nothing.
type noise struct {
	drop, corrupt float64 // probabilities, for each byte
	lag           time.Duration
}

func newConductor(seed, stream uint64) conductor {
	return conductor{random: rand.New(rand.NewPCG(seed, stream))}
}

func (c *conductor) send(now time.Time, data []byte) {
	if len(data) > 0 && len(c.inFlight) < maxInFlight {
		c.inFlight = append(c.inFlight, burst{now, bytes.Clone(data)})
	}
}

// cut loses what is in flight.
func (c *conductor) cut() { c.inFlight = nil }

// due returns when the next burst arrives, if one is in flight.
func (c *conductor) due(n noise) (time.Time, bool) {
	if len(c.inFlight) == 0 {
		return time.Time{}, false
	}
	return c.inFlight[0].sent.Add(n.lag), true
}

// arrivals takes out the bursts that have arrived by now, and yields what is left of each.
func (c *conductor) arrivals(now time.Time, n noise) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for at, ok := c.due(n); ok && !at.After(now); at, ok = c.due(n) {
			data := c.damage(c.inFlight[0].data, n)
			c.inFlight = c.inFlight[1:]
			if len(data) > 0 && !yield(data) {
				return
			}
		}
	}
}

// damage drops and corrupts bytes in place.
func (c *conductor) damage(data []byte, n noise) []byte {
	kept := data[:0]
	for _, b := range data {
		if c.chance(n.drop) {
			continue
		}
		if c.chance(n.corrupt) {
			b ^= 1 << c.random.IntN(8)
		}
		kept = append(kept, b)
	}
	return kept
}

// chance is true with probability p. It draws no number for a certainty, so the
// damage does not depend on how much traffic went before the fault.
func (c *conductor) chance(p float64) bool {
	return p >= 1 || p > 0 && c.random.Float64() < p
}
