// Package crowd keeps a fading record of where users are, in fixed memory. It
// takes the time as an argument, and does no I/O.
//
// A position weighs as much as its user's earlier ones have faded since the
// last of them. So each user weighs 1 in all, however often they are heard from.
//
// The record is a priority sample (Duffield, Lund and Thorup): it keeps the
// positions with the highest weight over a random number. All weights fade at
// one rate, so new ones are inflated instead, in logarithms, and nothing is ever revisited.
package crowd

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// Capacity is how many positions are kept.
	Capacity = 1024
	// slots is how many users are told apart. Any more share their weight with another.
	slots = 1 << 14
	// interval is the least time between two sightings of a user that both count.
	interval = time.Second
)

// Sighting is a user at a position.
type Sighting struct {
	ID       string
	Position r3.Vec
}

// Crowd is safe for concurrent use.
type Crowd struct {
	mu       sync.Mutex
	start    time.Time
	halfLife time.Duration
	rng      *rand.Rand

	seen    [slots]time.Duration // since start; 0 for never
	members []member             // once full, a heap with the lowest priority on top
	cutOff  float64              // the highest priority that was turned away

	// These sums are as of summed.
	summed                time.Duration
	positions, all, fresh float64

	recent [256]trace
	traced int
}

// member is a kept position. Its weight and priority are logarithms to base 2, inflated by its time.
type member struct {
	position         r3.Vec
	weight, priority float64
}

type trace struct {
	position r3.Vec
	slot     uint32
	at       time.Duration
}

// New returns an empty crowd.
func New(now time.Time, halfLife time.Duration) *Crowd {
	rng := rand.New(rand.NewPCG(1, 2))
	return &Crowd{start: now.Add(-time.Hour), halfLife: halfLife, rng: rng, cutOff: math.Inf(-1)}
}

// slot hashes an id with FNV-1a.
func slot(id string) uint32 {
	h := uint32(2166136261)
	for i := range len(id) {
		h = (h ^ uint32(id[i])) * 16777619
	}
	return (h ^ h>>16) % slots
}

func (c *Crowd) halvings(d time.Duration) float64 { return float64(d) / float64(c.halfLife) }

// claim returns the weight that a user has to give, and false if they were just seen.
func (c *Crowd) claim(at time.Duration, slot uint32) (float64, bool) {
	last := c.seen[slot]
	if last != 0 && at-last < interval {
		return 0, false
	}
	c.seen[slot] = at
	if last == 0 {
		return 1, true
	}
	return -math.Expm1(-math.Ln2 * c.halvings(at-last)), true
}

// Glimpse takes the users of a beam request, and never waits: if the crowd is
// busy it drops them, as they will ask again. Those without an id are told
// apart by their place in the request.
func (c *Crowd) Glimpse(now time.Time, users []Sighting) {
	if !c.mu.TryLock() {
		return
	}
	defer c.mu.Unlock()
	at := now.Sub(c.start)
	for i, u := range users {
		s := uint32(i) % slots
		if u.ID != "" {
			s = slot(u.ID)
		}
		if weight, ok := c.claim(at, s); ok {
			c.add(at, u.Position, weight)
			c.trace(at, u.Position, s)
		}
	}
}

// Report takes a batch of sightings. Each one without an id is a user of its
// own, and those with the same id share that user's weight.
func (c *Crowd) Report(now time.Time, users []Sighting) {
	type share struct{ sightings, weight float64 }
	shares := make(map[uint32]share, len(users))
	for _, u := range users {
		if u.ID != "" {
			shares[slot(u.ID)] = share{sightings: shares[slot(u.ID)].sightings + 1}
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	at := now.Sub(c.start)
	for s, sh := range shares {
		sh.weight, _ = c.claim(at, s)
		shares[s] = sh
	}
	for _, u := range users {
		s := slots + uint32(c.traced)%slots
		sh := share{1, 1}
		if u.ID != "" {
			s, sh = slot(u.ID), shares[slot(u.ID)]
		}
		if sh.weight > 0 {
			c.add(at, u.Position, sh.weight/sh.sightings)
			c.trace(at, u.Position, s)
		}
	}
}

// decay brings the sums up to date.
func (c *Crowd) decay(at time.Duration) {
	if at > c.summed {
		left := math.Exp2(-c.halvings(at - c.summed))
		c.summed = at
		c.positions *= left
		c.all *= left
		c.fresh *= left
	}
}

func (c *Crowd) add(at time.Duration, position r3.Vec, weight float64) {
	c.decay(at)
	c.positions++
	c.all += weight
	c.fresh += weight
	m := member{position: position, weight: math.Log2(weight) + c.halvings(at)}
	m.priority = m.weight - math.Log2(1-c.rng.Float64())
	switch {
	case len(c.members) < Capacity:
		c.members = append(c.members, m)
		if len(c.members) == Capacity {
			// A sorted list is a heap.
			slices.SortFunc(c.members, func(a, b member) int { return cmp.Compare(a.priority, b.priority) })
		}
	case m.priority > c.members[0].priority:
		c.cutOff = max(c.cutOff, c.members[0].priority)
		c.members[0] = m
		c.siftDown()
	default:
		c.cutOff = max(c.cutOff, m.priority)
	}
}

func (c *Crowd) trace(at time.Duration, position r3.Vec, slot uint32) {
	c.recent[uint(c.traced)%uint(len(c.recent))] = trace{position, slot, at}
	c.traced++
}

// Recent returns the last position of up to 256 users who were seen in the past minute.
func (c *Crowd) Recent(now time.Time) (positions []r3.Vec) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, t := range c.recent {
		latest := t.slot >= slots || c.seen[t.slot] == t.at
		if t.at != 0 && latest && now.Sub(c.start)-t.at < time.Minute {
			positions = append(positions, t.position)
		}
	}
	return positions
}

// Tally returns how many positions there are, each counted as far as it has not
// faded, and the share of the weight that has come since the last MarkKnown.
func (c *Crowd) Tally(now time.Time) (positions, fresh float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.decay(now.Sub(c.start))
	return c.positions, c.fresh / max(c.all, 1e-300)
}

// Added returns how many sightings have counted so far.
func (c *Crowd) Added() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.traced
}

// MarkKnown marks all that has come so far as known.
func (c *Crowd) MarkKnown() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.fresh = 0
}

// siftDown moves the top of the heap down to its place.
func (c *Crowd) siftDown() {
	m := c.members
	for i, child := 0, 1; child < len(m); i, child = child, 2*child+1 {
		if child+1 < len(m) && m[child+1].priority < m[child].priority {
			child++
		}
		if m[i].priority <= m[child].priority {
			return
		}
		m[i], m[child] = m[child], m[i]
	}
}
