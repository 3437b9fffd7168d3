package site

import (
	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
)

func readVector(n node, fallback r3.Vec) r3.Vec {
	v := n.numbers("[x, y, z]", geometry.Extent, fallback.X, fallback.Y, fallback.Z)
	return r3.Vec{X: v[0], Y: v[1], Z: v[2]}
}

func readPair(n node) r2.Vec {
	v := n.numbers("[x, y]", geometry.Extent, 0, 0)
	return r2.Vec{X: v[0], Y: v[1]}
}

func readDirection(n node, fallback r3.Vec) r3.Vec {
	v := readVector(n, fallback)
	if r3.Norm(v) < 1e-9 {
		n.fail("has no length, so no direction")
		return fallback
	}
	return r3.Unit(v)
}

// readGeodetic reports whether n has an altitude, and whether it was read without a problem.
func readGeodetic(n node) (p geodesy.Position, hasAltitude, ok bool) {
	before := len(n.doc.problems)
	n.fields(func(m *mapping) {
		p.Latitude = m.need("latitude_deg").number(0, geometry.Extent)
		p.Longitude = m.need("longitude_deg").number(0, geometry.Extent)
		p.Altitude = m.get("altitude_m").number(0, geometry.Extent)
		hasAltitude = m.get("altitude_m").present()
	})
	return p, hasAltitude, len(n.doc.problems) == before
}

func readOrigin(n node) *geodesy.Frame {
	if !n.present() {
		return nil
	}
	origin, _, _ := readGeodetic(n)
	if err := origin.Check(); err != nil {
		n.fail("%v", err)
	}
	return geodesy.NewFrame(origin)
}

func isGeodetic(n node) bool { return n.present() && n.yaml.Kind == yaml.MappingNode }

// readPosition reads [x, y, z], or a mapping with latitude and longitude.
func (s *Site) readPosition(n node) r3.Vec {
	if !isGeodetic(n) {
		return readVector(n, r3.Vec{})
	}
	p, hasAltitude, ok := readGeodetic(n)
	altitude := &p.Altitude
	if !hasAltitude {
		altitude = nil
	}
	local, err := s.Origin.Local(p.Latitude, p.Longitude, altitude)
	if ok && err != nil {
		n.fail("%v", err)
	}
	return local
}

func (s *Site) readVertex(n node) r2.Vec {
	if isGeodetic(n) {
		if _, hasAltitude, ok := readGeodetic(n); !ok {
			return r2.Vec{}
		} else if hasAltitude {
			n.fail("a vertex has no altitude; give the polygon a height above the origin")
		}
		return geometry.Plan(s.readPosition(n))
	}
	return readPair(n)
}
