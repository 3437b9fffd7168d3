// Package study compares ways of mounting a panel, on any site and on the paper's.
package study

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// Scheme is one of the paper's five ways to mount a panel.
type Scheme int

// The schemes.
const (
	Rotated   Scheme = iota
	FixedTilt        // pans, with the tilt at +10°
	FixedPan         // tilts, with the pan at +10°
	Unrotated
	Moved // unrotated, but at its best place along y
	schemes
)

func (s Scheme) String() string {
	return [...]string{"rotated", "fixed tilt", "fixed pan", "unrotated", "moved along y"}[s]
}

// Outcome is the best that a scheme does.
type Outcome struct {
	SNR  float64 // the worst over the target in dB, or NaN if some of it gets no signal
	Pose geometry.Pose
	Y    float64 // of the panel
}

// Best returns the best that the scheme does on the problem.
func (s Scheme) Best(ctx context.Context, p slowloop.Problem) (Outcome, error) {
	fixed := geometry.Between(10, 10)
	switch s {
	case FixedTilt:
		p.Limits.Tilt = fixed
	case FixedPan:
		p.Limits.Pan = fixed
	case Unrotated:
		return outcome(p, slowloop.Rate(p, geometry.Pose{})), nil
	case Moved:
		return slide(ctx, p), ctx.Err()
	}
	rating, err := slowloop.Find(ctx, p, slowloop.Planner)
	return outcome(p, rating), err
}

func outcome(p slowloop.Problem, r slowloop.Rating) Outcome {
	if !r.Usable() {
		return Outcome{math.NaN(), geometry.Pose{Pan: math.NaN(), Tilt: math.NaN()}, math.NaN()}
	}
	return Outcome{r.Worst, r.Pose, p.Link.Panel.Mount.Pivot.Y}
}

// slide scans the unrotated panel along y, past the base station and the target, and zooms in.
func slide(ctx context.Context, p slowloop.Problem) Outcome {
	area := slowloop.Surroundings(&p.Link, p.Target)
	track := geometry.Around(area.Center.Y, area.Size.Y)
	best := outcome(p, slowloop.Rating{})
	for _, steps := range []float64{200, 10, 10, 10} {
		for i := 0.0; i <= steps && ctx.Err() == nil; i++ {
			p.Link.Panel.Mount.Pivot.Y = track.At(i / steps)
			if !apart(&p) {
				continue
			}
			if o := outcome(p, slowloop.Rate(p, geometry.Pose{})); o.SNR > best.SNR || math.IsNaN(best.SNR) {
				best = o
			}
		}
		if math.IsNaN(best.SNR) {
			break
		}
		track = geometry.Around(best.Y, track.Span()/steps)
	}
	return best
}

// apart reports whether the panel touches neither the target nor the base station.
func apart(p *slowloop.Problem) bool {
	mount := &p.Link.Panel.Mount
	toStation := r3.Norm(r3.Sub(p.Link.BaseStation.Position, mount.Pivot))
	return min(p.Target.Distance(mount.Pivot), toStation) >= site.Clearance(mount)
}
