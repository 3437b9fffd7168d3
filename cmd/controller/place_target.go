package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// targetFlags give a target in place of the site file's, without a running controller.
type targetFlags struct {
	points, rectangle, vertices *tuples
	file                        *targetFileFlag
	wgs84                       *bool
}

func addTargetFlags(cmd *cobra.Command) *targetFlags {
	f := &targetFlags{
		points:    addTuples(cmd, "point", "X,Y,Z", "a place to serve; may be repeated"),
		rectangle: addTuples(cmd, "rectangle", "X,Y,Z,SIZE_X,SIZE_Y", "an area to serve, by its centre and size"),
		vertices:  addTuples(cmd, "vertex", "X,Y", "a corner of a polygon to serve; repeat it in order"),
		file:      addTargetFile(cmd),
		wgs84:     addWGS84(cmd),
	}
	cmd.Flags().Lookup("height").Usage = "put the target of --vertex or --target at this z above the site's origin"
	cmd.MarkFlagsMutuallyExclusive("point", "rectangle", "vertex", "target")
	return f
}

// target returns the target of the flags with its line for the site file, or else the panel's own.
func (f *targetFlags) target(s *site.Site, panel *site.Panel) (t site.Target, line string, err error) {
	height := f.file.height.z
	if height != nil && !f.vertices.given() && f.file.path == "" {
		return t, "", usagef("--height goes with --vertex or --target")
	}
	var positions []r3.Vec
	switch {
	case f.file.path != "":
		t, err = f.file.or(s, panel.Target)
		line = fileKeys(f.file.path, height)
	case f.points.given():
		t.Points, err = f.local(s, f.points)
		line = "points: " + flowList(t.Points, flowPosition)
	case f.rectangle.given():
		positions, err = f.local(s, f.rectangle)
		size := r2.Vec{X: f.rectangle.last()[3], Y: f.rectangle.last()[4]}
		t.Rectangle = &site.Rectangle{Center: positions[len(positions)-1], Size: size}
		line = fmt.Sprintf("rectangle: {center: %s, size: [%g, %g]}", flowPosition(t.Rectangle.Center), size.X, size.Y)
	case f.vertices.given():
		positions, err = f.local(s, f.vertices)
		t.Polygon = &site.Polygon{Height: zOrZero(height)}
		for _, p := range positions {
			t.Polygon.Vertices = append(t.Polygon.Vertices, geometry.Plan(p))
		}
		line = fmt.Sprintf("polygon: {vertices: %s, height: %g}", flowList(positions, flowVertex), t.Polygon.Height)
	case panel.Target.Observed != nil:
		return t, "", errors.New("the target is observed, and only a running controller knows its users; " +
			"say where they are with --rectangle, --vertex, --point or --target")
	default:
		return panel.Target, "", nil
	}
	return t, "    target: {" + line + "}\n", cmp.Or(err, t.CheckShape())
}

// local returns each use of a flag as a position in the site.
func (f *targetFlags) local(s *site.Site, flag *tuples) ([]r3.Vec, error) {
	positions := make([]r3.Vec, len(flag.values))
	for i, p := range flag.positions(*f.wgs84) {
		positions[i] = r3.Vec{X: p.GetX(), Y: p.GetY(), Z: p.GetZ()}
		if global := p.GetWgs84(); global != nil {
			var altitude *float64
			if global.GetAltitude() != nil {
				altitude = new(global.GetAltitudeM())
			}
			local, err := s.Origin.Local(global.GetLatitudeDeg(), global.GetLongitudeDeg(), altitude)
			if err != nil {
				return positions, fmt.Errorf("--wgs84: %w", err)
			}
			positions[i] = local
		}
	}
	return positions, nil
}

// fileKeys names a target's file in full, as the site file's own paths start from its directory.
func fileKeys(path string, height *float64) string {
	if full, err := filepath.Abs(path); err == nil {
		path = full
	}
	if height == nil {
		return fmt.Sprintf("file: %q", path)
	}
	return fmt.Sprintf("file: %q, height_m: %g", path, *height)
}

func flowPosition(p r3.Vec) string { return fmt.Sprintf("[%g, %g, %g]", p.X, p.Y, p.Z) }

func flowVertex(p r3.Vec) string { return fmt.Sprintf("[%g, %g]", p.X, p.Y) }

func flowList(positions []r3.Vec, format func(r3.Vec) string) string {
	items := make([]string, len(positions))
	for i, p := range positions {
		items[i] = format(p)
	}
	return "[" + strings.Join(items, ", ") + "]"
}
