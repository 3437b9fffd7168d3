package chart

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// nodes is how many a map has along each side.
const nodes = 240

// PoseMark returns the mark of a pose on a map over pan and tilt.
func PoseMark(name string, p geometry.Pose) Mark {
	return Mark{Name: name, Points: []r2.Vec{{X: p.Pan, Y: p.Tilt}}}
}

// Plan returns the worst SNR over pan and tilt, and the coverage at the plan's pose.
func Plan(ctx context.Context, p slowloop.Problem, plan *slowloop.Plan) ([]Chart, error) {
	const beyond = 10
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

	panel := Mark{Name: "panel", Points: []r2.Vec{geometry.Plan(p.Link.Panel.Mount.Pivot)}}
	ground, z := coverage(&p, plan.Pose, panel)
	ground.Title = fmt.Sprintf("SNR at that pose, at z = %.3g m (grey: out of view)", z)

	return []Chart{
		&Heat{
			Labels: Labels{Title: "Worst SNR in the target (grey: not served)", X: "pan (°)", Y: "tilt (°)"},
			Map:    poses, Unit: "dB", Scale: top(poses, 15),
			Marks: []Mark{PoseMark(plan.Pose.String(), plan.Pose), limits},
		},
		ground,
	}, nil
}

// coverage returns the SNR at a pose over a square that holds the link and the other
// positions, and the height at which it is taken. The map has no title yet.
func coverage(p *slowloop.Problem, pose geometry.Pose, panel Mark, others ...r3.Vec) (heat *Heat, z float64) {
	z = p.Target.Bounds().Center().Z
	area := slowloop.Surroundings(&p.Link, geometry.Region{Points: slices.Concat(p.Target.Points, others)})
	side := max(area.Size.X, area.Size.Y)
	area.Size = r2.Vec{X: side, Y: side}
	area.Center.Z = z
	snr := slowloop.Coverage(p.Link, pose, area, nodes, nodes)
	target := Mark{Name: "target", Outline: p.Target.Filled}
	for i := 0; i < len(p.Target.Points); i += 1 + len(p.Target.Points)/2000 {
		target.Points = append(target.Points, geometry.Plan(p.Target.Points[i]))
	}
	layers := townLayers(&p.Link, z)
	depth := 20.0
	if layers != nil {
		depth = 40 // shadows are deep
	}
	station := Mark{Name: "base station", Points: []r2.Vec{geometry.Plan(p.Link.BaseStation.Position)}}
	return &Heat{
		Labels: Labels{X: "x, east (m)", Y: "y, north (m)"},
		Map:    snr, Unit: "dB", Scale: top(snr, depth), Square: true,
		Layers: layers, Marks: []Mark{target, panel, station},
	}, z
}

// top returns the range of the map's values, but no more than depth below the highest.
func top(m *slowloop.Map, depth float64) geometry.Range {
	values := signal(m)
	if len(values) == 0 {
		return geometry.Range{Min: -depth}
	}
	return geometry.Between(max(slices.Min(values), slices.Max(values)-depth), slices.Max(values))
}
