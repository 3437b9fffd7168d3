package chart

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// PoseMark returns the mark of a pose on a map over pan and tilt.
func PoseMark(name string, p geometry.Pose) Mark {
	return Mark{Name: name, Points: []r2.Vec{{X: p.Pan, Y: p.Tilt}}}
}

// Plan returns the worst SNR over pan and tilt, and the coverage at the plan's pose.
func Plan(ctx context.Context, p slowloop.Problem, plan *slowloop.Plan) ([]Chart, error) {
	const nodes, beyond = 240, 10
	pan, tilt := p.Limits.Pan, p.Limits.Tilt
	tilts := geometry.Between(max(tilt.Min-beyond, -90), min(tilt.Max+beyond, 90))
	window := geometry.Limits{Pan: pan.Widen(beyond), Tilt: tilts}
	poses, err := slowloop.PoseMap(ctx, p, window, nodes, nodes)
	if err != nil {
		return nil, err
	}
	limits := Mark{Name: "the mount's limits", Outline: true, Points: []r2.Vec{
		{X: pan.Min, Y: tilt.Min}, {X: pan.Max, Y: tilt.Min}, {X: pan.Max, Y: tilt.Max}, {X: pan.Min, Y: tilt.Max},
	}}

	area := slowloop.Surroundings(&p.Link, p.Target)
	side := max(area.Size.X, area.Size.Y)
	area.Size = r2.Vec{X: side, Y: side}
	coverage := slowloop.Coverage(p.Link, plan.Pose, area, nodes, nodes)
	target := Mark{Name: "target", Outline: p.Target.Filled}
	for i := 0; i < len(p.Target.Points); i += 1 + len(p.Target.Points)/2000 {
		target.Points = append(target.Points, geometry.Plan(p.Target.Points[i]))
	}

	return []Chart{
		&Heat{
			Labels: Labels{Title: "Worst SNR in the target (grey: not served)", X: "pan (°)", Y: "tilt (°)"},
			Map:    poses, Unit: "dB", Scale: top(poses, 15),
			Marks: []Mark{PoseMark(plan.Pose.String(), plan.Pose), limits},
		},
		&Heat{
			Labels: Labels{
				Title: fmt.Sprintf("SNR at that pose, at z = %.3g m (grey: out of view)", area.Center.Z),
				X:     "x, east (m)", Y: "y, north (m)",
			},
			Map: coverage, Unit: "dB", Scale: top(coverage, 20), Square: true,
			Marks: []Mark{
				target,
				{Name: "panel", Points: []r2.Vec{geometry.Plan(p.Link.Panel.Mount.Pivot)}},
				{Name: "base station", Points: []r2.Vec{geometry.Plan(p.Link.BaseStation.Position)}},
			},
		},
	}, nil
}

// top returns the range of the map's values, but no more than depth below the highest.
func top(m *slowloop.Map, depth float64) geometry.Range {
	values := signal(m)
	if len(values) == 0 {
		return geometry.Range{Min: -depth}
	}
	return geometry.Between(max(slices.Min(values), slices.Max(values)-depth), slices.Max(values))
}
