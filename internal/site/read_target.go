package site

import (
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

func (s *Site) readTarget(n node) (t Target) {
	n.fields(func(m *mapping) {
		if n := m.get("point"); n.present() {
			t.Point = new(s.readPosition(n))
		}
		if n := m.get("rectangle"); n.present() {
			n.fields(func(m *mapping) {
				t.Rectangle = &Rectangle{Center: s.readPosition(m.need("center")), Size: readPair(m.need("size"))}
			})
		}
		if n := m.get("polygon"); n.present() {
			n.fields(func(m *mapping) {
				t.Polygon = &Polygon{Height: m.get("height").number(0, geometry.Extent)}
				for _, n := range m.need("vertices").list(MaxVertices) {
					t.Polygon.Vertices = append(t.Polygon.Vertices, s.readVertex(n))
				}
			})
		}
		if n := m.get("points"); n.present() {
			t.Points = []r3.Vec{}
			for _, n := range n.list(MaxPoints) {
				t.Points = append(t.Points, s.readPosition(n))
			}
		}
		if n := m.get("observed"); m.has("observed") { // it needs no value
			n.fields(func(m *mapping) {
				t.Observed = &Observed{
					HalfLife: m.get("half_life").duration(DefaultObserved.HalfLife),
					Coverage: m.get("coverage").number(DefaultObserved.Coverage, geometry.Between(0.01, 1)),
				}
			})
		}
		file, height := m.get("file"), m.get("height_m")
		switch {
		case file.present() && len(t.kinds()) > 0:
			file.fail("give either file or %s, not both", t.kinds()[0])
		case file.present():
			t = s.readTargetFile(file, height)
		case height.present():
			height.fail("goes with file")
		}
	})
	return t
}

func (s *Site) readTargetFile(file, height node) Target {
	path := readFileName(file)
	var z *float64
	if height.present() {
		z = new(height.number(0, geometry.Extent))
	}
	if len(file.doc.problems) > 0 {
		return Target{} // the file would be judged by stand-in values
	}
	t, err := LoadTarget(path, s.Origin, z)
	if err != nil {
		file.fail("%v", err)
	}
	return t
}
