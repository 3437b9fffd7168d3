package slowloop

import (
	"context"
	"math"
	"math/rand/v2"

	"example.com/heliostat.git/internal/world/geometry"
)

// swarm is particle swarm optimisation with the paper's update rule.
type swarm struct {
	iterations int
	inertia    geometry.Range // at the first iteration and at the last
	topSpeed   float64        // degrees an iteration, on each axis
	// ring has each particle follow only its two neighbours in the list. The
	// swarm then settles on several peaks, not on one.
	ring bool
}

// search starts one particle at each seed, and returns the best that each has met.
// score may give up on a pose that cannot beat floor.
func (s swarm) search(ctx context.Context, seeds []geometry.Pose, limits geometry.Limits, rng *rand.Rand,
	score func(pose geometry.Pose, floor float64) float64,
) []candidate {
	const pull = 2 // the paper's c1 and c2
	speeds := geometry.Range{Min: -s.topSpeed, Max: s.topSpeed}
	n := len(seeds)
	at := seeds
	velocity, best := make([]geometry.Pose, n), make([]candidate, n)
	leader := 0
	for i := range at {
		velocity[i] = geometry.Pose{Pan: speeds.At(rng.Float64()), Tilt: speeds.At(rng.Float64())}
		best[i] = candidate{at[i], score(at[i], math.Inf(-1))}
		if best[i].score > best[leader].score {
			leader = i
		}
	}
	for t := 1; t <= s.iterations; t++ {
		inertia := s.inertia.Min + s.inertia.Span()*float64(t)/float64(s.iterations)
		for i := range at {
			if ctx.Err() != nil {
				return best
			}
			if s.ring {
				leader = i
				for _, j := range [...]int{(i + 1) % n, (i + n - 1) % n} {
					if best[j].score > best[leader].score {
						leader = j
					}
				}
			}
			v := velocity[i].Scale(inertia).
				Add(best[i].pose.Sub(at[i]).Scale(pull * rng.Float64())).
				Add(best[leader].pose.Sub(at[i]).Scale(pull * rng.Float64()))
			velocity[i] = geometry.Limits{Pan: speeds, Tilt: speeds}.Clamp(v)
			at[i] = limits.Clamp(at[i].Add(velocity[i]))
			if now := score(at[i], best[i].score); now > best[i].score {
				best[i] = candidate{at[i], now}
				if now > best[leader].score {
					leader = i
				}
			}
		}
	}
	return best
}

// newRand returns the same stream of numbers every time, so that plans repeat.
func newRand() *rand.Rand { return rand.New(rand.NewPCG(2511, 10006)) }
