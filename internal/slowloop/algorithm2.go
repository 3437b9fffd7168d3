package slowloop

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// maxMetreGrid bounds the places that Algorithm 2 visits for each of its 3,100 poses.
const maxMetreGrid = 250_000

// algorithm2 is Algorithm 2 of the paper, and for one point its Algorithm 1:
// its swarm, its trigonometric formulas, its grid of one metre, and no thought
// for pointing error. It is here to be compared with.
func (s *scene) algorithm2(ctx context.Context) (geometry.Pose, error) {
	grid, err := metreGrid(s.Target)
	if err != nil {
		return geometry.Pose{}, err
	}
	// The paper seeds "a high proportion" in "a small neighborhood" of the closed form.
	const particles, seeded, neighbourhood = 100, 70, 5
	rng := newRand()
	near := geometry.Range{Min: -neighbourhood, Max: neighbourhood}
	seeds := make([]geometry.Pose, particles)
	for i := range seeds {
		u, v := rng.Float64(), rng.Float64()
		seeds[i] = geometry.Pose{Pan: s.Limits.Pan.At(u), Tilt: s.Limits.Tilt.At(v)}
		if i < seeded {
			seeds[i] = s.Limits.Clamp(s.facing(s.station).Add(geometry.Pose{Pan: near.At(u), Tilt: near.At(v)}))
		}
	}
	flight := swarm{iterations: 30, inertia: geometry.Range{Min: 0.4, Max: 0.9}, topSpeed: 5}
	found := flight.search(ctx, seeds, s.Limits, rng, func(pose geometry.Pose, _ float64) float64 {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		return s.fitness(grid, pose)
	})
	return slices.MaxFunc(found, func(a, b candidate) int { return cmp.Compare(a.score, b.score) }).pose, nil
}

// fitness is the paper's D: the least δ/r² on the grid, which is 0 if a null
// lies within it, less a penalty for each metre that an end is out of view.
func (s *scene) fitness(grid []r3.Vec, pose geometry.Pose) float64 {
	const penalty = 1 // the paper's τ
	frame := s.mount.Frame(pose)
	viewCosine := s.Link.Panel.ViewCosine()
	hidden := func(p r3.Vec) float64 { return max(0, viewCosine*geometry.Length(p)-p.Z) }
	source := frame.Local(s.station)
	lit := s.element.Light(source)

	least := math.Inf(1)
	behind := 0.0
	var lobeX, lobeY geometry.Range
	for i, place := range grid {
		user := frame.Local(place)
		behind = max(behind, hidden(user))
		if !s.plate {
			least = min(least, max(lit.To(user).Gain, 0))
			continue
		}
		f := s.Link.PlateFactors(source, user)
		least = min(least, f.Projection*f.Shape/r3.Norm2(user))
		if i == 0 {
			lobeX, lobeY = lobe(f.LobeX), lobe(f.LobeY)
		} else if s.Target.Filled && (!lobeX.Contains(f.LobeX) || !lobeY.Contains(f.LobeY)) {
			least = 0
		}
	}
	return least - penalty*(hidden(source)+behind)
}

// metreGrid returns the places of an area on a grid of at most one metre, with its vertices.
func metreGrid(target geometry.Region) ([]r3.Vec, error) {
	if !target.Filled {
		return target.Points, nil
	}
	box := target.Bounds()
	size := box.Size()
	if (size.X+1)*(size.Y+1) > maxMetreGrid {
		return nil, fmt.Errorf("%w: %s visits every square metre, and %.0f × %.0f m is over its limit of %d; use %s",
			ErrMethod, Algorithm2, size.X, size.Y, maxMetreGrid, Planner)
	}
	// Lines along the box's top and bottom are moved a hair inside, to cut the outline.
	steps := func(lo, hi, hair float64) (at []float64) {
		n := max(math.Ceil(hi-lo-1e-6), 1)
		for i := 0.0; i <= n; i++ {
			at = append(at, lo+hair+(hi-lo-2*hair)*i/n)
		}
		return at
	}
	var grid []r3.Vec
	for _, y := range steps(box.Min.Y, box.Max.Y, 1e-9*size.Y) {
		for chord := range slices.Chunk(target.Cut(nil, r2.Vec{Y: y}, r2.Vec{X: 1}), 2) {
			for _, x := range steps(chord[0].X, chord[1].X, 0) {
				grid = append(grid, r3.Vec{X: x, Y: y, Z: box.Min.Z})
			}
		}
	}
	for _, vertex := range target.Points {
		if !slices.ContainsFunc(grid, func(p r3.Vec) bool { return geometry.Length(r3.Sub(p, vertex)) < 1e-3 }) {
			grid = append(grid, vertex)
		}
	}
	return grid, nil
}
