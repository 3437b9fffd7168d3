package positions

import "cmp"

// gpx reads the points of waypoints, routes and tracks.
type gpx struct {
	*builder
	name, ele, fix string // of the point that is open
}

func isGPXPoint(e *element) bool { return e.name == "wpt" || e.name == "rtept" || e.name == "trkpt" }

func (g *gpx) open(e *element) error {
	if !isGPXPoint(e) {
		return nil
	}
	*g = gpx{builder: g.builder}
	return g.reserve(1)
}

func (g *gpx) close(e *element) error {
	switch {
	case isGPXPoint(e):
		return g.addPoint(e)
	case !isGPXPoint(e.parent):
	case e.name == "name":
		g.name = e.content()
	case e.name == "ele":
		g.ele = e.content()
	case e.name == "fix":
		g.fix = e.content()
	}
	return nil
}

func (g *gpx) addPoint(e *element) error {
	if saysNoFix(g.fix) || isBlank(e.attribute("lat")) && isBlank(e.attribute("lon")) {
		g.noFix++
		return nil
	}
	lat, errLat := parseDecimal("lat", e.attribute("lat"))
	lon, errLon := parseDecimal("lon", e.attribute("lon"))
	if err := cmp.Or(errLat, errLon); err != nil {
		return err
	}
	row := Row{Line: e.line, ID: g.name, First: lat, Second: lon}
	if !isBlank(g.ele) {
		ele, err := parseDecimal("ele", g.ele)
		if err != nil {
			return err
		}
		row.Height = &ele
	}
	return g.add(row)
}
