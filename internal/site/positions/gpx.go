package positions

import (
	"cmp"
	"fmt"
)

// gpx reads the points of waypoints, routes and tracks.
type gpx struct {
	*builder
	// fields are those of the point that is open, such as ele and name, and those of its extensions.
	fields map[string]string
}

func isGPXPoint(e *element) bool {
	return e != nil && (e.name == "wpt" || e.name == "rtept" || e.name == "trkpt")
}

// extendsPoint says whether an element lies in a point's extensions, at any depth.
func extendsPoint(e *element) bool {
	for outer := e.parent; outer != nil; outer = outer.parent {
		if outer.name == "extensions" {
			return isGPXPoint(outer.parent)
		}
	}
	return false
}

func (g *gpx) open(e *element) error {
	if !isGPXPoint(e) {
		return nil
	}
	g.fields = map[string]string{}
	return g.reserve(1)
}

func (g *gpx) close(e *element) error {
	_, known := g.fields[e.name]
	switch {
	case isGPXPoint(e):
		return g.addPoint(e)
	case len(g.fields) > maxFields:
		return fmt.Errorf("a point has over %d data fields, which is the limit", maxFields)
	case e.name == "rpt":
		g.shaping++
	case isGPXPoint(e.parent), e.parent.name == "extensions" && isGPXPoint(e.parent.parent) && !known:
		g.fields[e.name] = e.content()
	case extendsPoint(e): // so deep, a z may be anything; under this name it is told of, and not read
		g.fields[e.parent.name+"/"+e.name] = e.content()
	}
	return nil
}

func (g *gpx) addPoint(e *element) error {
	if saysNoFix(g.fields["fix"]) || isBlank(e.attribute("lat")) && isBlank(e.attribute("lon")) {
		g.noFix++
		return nil
	}
	lat, errLat := parseDecimal("lat", e.attribute("lat"))
	lon, errLon := parseDecimal("lon", e.attribute("lon"))
	if err := cmp.Or(errLat, errLon); err != nil {
		return err
	}
	row := Row{Line: e.line, First: lat, Second: lon}
	if !isBlank(g.fields["ele"]) {
		ele, err := parseDecimal("ele", g.fields["ele"])
		if err != nil {
			return err
		}
		row.Height = &ele
	}
	if err := g.describe(&row, g.fields); err != nil {
		return err
	}
	return g.add(row)
}
