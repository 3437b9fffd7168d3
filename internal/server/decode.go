package server

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// The errors of this file start with the path of the field at fault.

func decodePosition(s *site.Site, field string, p *irsv1.Position) (r3.Vec, error) {
	v := r3.Vec{X: p.GetX(), Y: p.GetY(), Z: p.GetZ()}
	wgs84 := p.GetWgs84()
	switch {
	case p == nil:
		return v, errors.New(field + ": is required")
	case wgs84 == nil:
		return v, site.CheckPosition(field, v)
	case v != r3.Vec{}:
		return v, errors.New(field + ": give either x, y and z or wgs84, not both")
	}
	var altitude *float64
	if wgs84.GetAltitude() != nil {
		altitude = new(wgs84.GetAltitudeM())
	}
	v, err := s.Origin.Local(wgs84.GetLatitudeDeg(), wgs84.GetLongitudeDeg(), altitude)
	if err != nil {
		return v, fmt.Errorf("%s.wgs84: %w", field, err)
	}
	return v, nil
}

func decodePositions(s *site.Site, field string, list []*irsv1.Position) ([]r3.Vec, error) {
	points := make([]r3.Vec, len(list))
	for i, p := range list {
		var err error
		points[i], err = decodePosition(s, "", p)
		if err != nil {
			return nil, fmt.Errorf("%s[%d]%w", field, i, err)
		}
	}
	return points, nil
}

// decodePose leaves it to the caller to check the limits.
func decodePose(p *irsv1.Pose) geometry.Pose {
	return geometry.Pose{Pan: p.GetPanDeg(), Tilt: p.GetTiltDeg()}
}

func decodePoseWithin(limits geometry.Limits, p *irsv1.Pose) (geometry.Pose, error) {
	if err := limits.Check(decodePose(p)); err != nil {
		return geometry.Pose{}, fmt.Errorf("pose.%w", err)
	}
	return decodePose(p), nil
}

func decodeRectangle(s *site.Site, field string, r *irsv1.Rectangle) (*site.Rectangle, error) {
	center, err := decodePosition(s, field+".center", r.GetCenter())
	if err != nil {
		return nil, err
	}
	rectangle := &site.Rectangle{Center: center, Size: r2.Vec{X: r.GetSizeXM(), Y: r.GetSizeYM()}}
	return rectangle, rectangle.Check(field)
}

// decodeTarget returns a target that the panel can be asked to serve.
func decodeTarget(s *site.Site, panel *site.Panel, message *irsv1.Target) (t site.Target, err error) {
	switch kind := message.GetKind().(type) {
	case *irsv1.Target_Point:
		t.Point = new(r3.Vec)
		*t.Point, err = decodePosition(s, "target.point", kind.Point)
	case *irsv1.Target_Rectangle:
		t.Rectangle, err = decodeRectangle(s, "target.rectangle", kind.Rectangle)
	case *irsv1.Target_Polygon:
		var vertices []r3.Vec
		vertices, err = decodePositions(s, "target.polygon.vertices", kind.Polygon.GetVertices())
		t.Polygon = &site.Polygon{Height: kind.Polygon.GetHeightM()}
		for i, v := range vertices {
			given := kind.Polygon.GetVertices()[i]
			if given.GetWgs84().GetAltitude() != nil || given.GetZ() != 0 && given.GetZ() != t.Polygon.Height {
				return t, fmt.Errorf("target.polygon.vertices[%d]: it has a height of its own; "+
					"give that of the whole area as height_m", i)
			}
			t.Polygon.Vertices = append(t.Polygon.Vertices, geometry.Plan(v))
		}
	case *irsv1.Target_Points:
		t.Points, err = decodePositions(s, "target.points.positions", kind.Points.GetPositions())
	case *irsv1.Target_Observed:
		seconds := kind.Observed.GetHalfLifeS()
		err = geometry.Between(0, 1e9).Check("target.observed.half_life_s", seconds)
		t.Observed = &site.Observed{
			HalfLife: cmp.Or(time.Duration(seconds*float64(time.Second)), site.DefaultObserved.HalfLife),
			Coverage: cmp.Or(kind.Observed.GetCoverage(), site.DefaultObserved.Coverage),
		}
	}
	if err != nil {
		return t, err
	}
	return t, t.Check(&panel.Link.Panel.Mount)
}
