package crowd

import (
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Snapshot is a crowd at one time. It names no user.
type Snapshot struct {
	Time time.Time `json:"time"`
	// Count is as in Tally.
	Count     float64   `json:"count"`
	Positions []r3.Vec  `json:"positions"`
	Weights   []float64 `json:"weights"`
}

// Check returns an error unless a Crowd could have made s.
func (s Snapshot) Check() error {
	sums := geometry.Range{Max: 1e18}
	valid := len(s.Positions) == len(s.Weights) && sums.Contains(s.Count)
	for i := 0; valid && i < len(s.Weights); i++ {
		valid = geometry.Valid(s.Positions[i]) && sums.Contains(s.Weights[i]) && s.Weights[i] > 0
	}
	if !valid {
		return errors.New("its positions and weights do not fit together")
	}
	return nil
}

// Snapshot returns the crowd as it is now.
func (c *Crowd) Snapshot(now time.Time) Snapshot {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.snapshot(now)
}

func (c *Crowd) snapshot(now time.Time) Snapshot {
	at := now.Sub(c.start)
	c.decay(at)
	s := Snapshot{Time: now, Count: c.positions}
	for _, m := range c.members {
		// A light position that was kept stands for those like it that were not.
		if weight := math.Exp2(max(m.weight, c.cutOff) - c.halvings(at)); weight > 1e-9*c.all && weight > 0 {
			s.Positions = append(s.Positions, m.position)
			s.Weights = append(s.Weights, weight)
		}
	}
	return s
}

// Restore replaces the positions with those of a snapshot, faded by the time since.
func (c *Crowd) Restore(now time.Time, s Snapshot) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.restore(now, s)
}

func (c *Crowd) restore(now time.Time, s Snapshot) {
	// A clock that was set back must not make positions heavier.
	at := now.Sub(c.start)
	left := math.Exp2(-c.halvings(max(now.Sub(s.Time), 0)))
	c.members = c.members[:0]
	c.cutOff = math.Inf(-1)
	c.all, c.fresh = 0, 0
	for i, position := range s.Positions {
		if weight := s.Weights[i] * left; weight > 0 {
			c.add(at, position, weight)
		}
	}
	c.summed = at
	c.positions = s.Count * left
}

// SetHalfLife changes how fast positions fade from now on.
func (c *Crowd) SetHalfLife(now time.Time, halfLife time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if halfLife != c.halfLife {
		s := c.snapshot(now)
		c.halfLife = halfLife
		c.restore(now, s)
	}
}
