package site

import (
	"fmt"

	"example.com/heliostat.git/internal/site/positions"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
)

// LoadTarget returns the polygon of a file of positions if it has one, and else its points.
// A height that is not nil is the z of either. The caller is to show the target's Notes.
func LoadTarget(path string, origin *geodesy.Frame, height *float64) (Target, error) {
	table, err := positions.Load(path, positions.Options{Origin: origin, Height: height})
	if err != nil {
		return Target{}, err
	}
	if err := table.KeepTarget(); err != nil {
		return Target{}, err
	}
	t := Target{Notes: table.Notes}
	for _, row := range table.Rows {
		point, err := table.Local(row, origin)
		if err != nil {
			return Target{}, err
		}
		t.Points = append(t.Points, point)
	}
	for _, area := range table.Areas {
		t.Polygon = &Polygon{}
		if height != nil {
			t.Polygon.Height = *height
		}
		for _, row := range area.Outline {
			vertex, err := table.Local(row, origin)
			if err != nil {
				return Target{}, err
			}
			t.Polygon.Vertices = append(t.Polygon.Vertices, geometry.Plan(vertex))
		}
	}
	if err := t.checkKind(); err != nil {
		return Target{}, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}
