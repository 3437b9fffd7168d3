package slowloop

import (
	"context"
	"math"
	"math/cmplx"

	"example.com/heliostat.git/internal/world/geometry"
)

// climber is a local search that can be resumed.
//
// A max-min score peaks on a crease where two places are equally bad, or on a
// cliff at the edge of view, and a search along fixed directions stalls there.
// This one looks round a circle, and bisects towards the best bearing until it
// finds the way up, however narrow. Only when there is none does the circle shrink.
type climber struct {
	candidate
	radius  float64
	bearing complex128 // of the last step; unit length
}

// halfTurns[k] turns a bearing by 90°/2^k.
var halfTurns = func() (turns [10]complex128) {
	for k := range turns {
		sin, cos := math.Sincos(math.Pi / float64(int(2)<<k))
		turns[k] = complex(cos, sin)
	}
	return turns
}()

// climb goes uphill until no step of the finest length helps.
func (c *climber) climb(ctx context.Context, f objective, limits geometry.Limits, finest float64) {
	const mostSteps = 300
	if c.radius < finest {
		return
	}
	if c.bearing == 0 {
		c.bearing = 1
	}
	near := f.lens()
	c.score = near.focus(c.pose)
	for range mostSteps {
		if c.radius < finest || ctx.Err() != nil {
			return
		}
		next, bearing := c.lookRound(near, limits)
		if next.score <= c.score {
			c.radius /= 4
			continue
		}
		if ctx.Err() != nil {
			return
		}
		next.score = near.focus(next.pose)
		if next.score <= c.score { // the lens had left out what matters there
			continue
		}
		if real(bearing)*real(c.bearing)+imag(bearing)*imag(c.bearing) > 0.9 {
			c.radius *= 1.6
		}
		c.candidate = next
		c.bearing = bearing
	}
}

// lookRound returns a pose on the circle and its bearing: a better pose, if there is one.
func (c *climber) lookRound(f lens, limits geometry.Limits) (candidate, complex128) {
	best := candidate{score: math.Inf(-1)}
	bearing := c.bearing
	try := func(b complex128) bool {
		pose := limits.Clamp(c.pose.Add(geometry.Pose{Pan: c.radius * real(b), Tilt: c.radius * imag(b)}))
		if pose.Distance(c.pose) < c.radius/16 { // a limit is in the way
			return false
		}
		score := f.bound(pose, best.score)
		if score <= best.score {
			return false
		}
		best = candidate{pose, score}
		bearing = b
		return true
	}
	for _, quarter := range [...]complex128{1, 1i, -1i, -1} {
		try(c.bearing * quarter)
	}
	bisect := func(turns []complex128) {
		for k, turn := range turns {
			if k >= 2 && best.score > c.score {
				return
			}
			if !try(bearing * turn) {
				try(bearing * cmplx.Conj(turn))
			}
		}
	}
	if limits.Pan.Span() > 0 && limits.Tilt.Span() > 0 {
		bisect(halfTurns[1:])
		if best.score <= c.score {
			// A crease crosses the circle twice, and this may be its lower end.
			best.score = math.Inf(-1)
			bearing = -bearing
			try(bearing)
			bisect(halfTurns[3:])
		}
	}
	return best, bearing
}
