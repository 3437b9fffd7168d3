package server

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// These keep a ListBuildingsResponse under 3 MiB, and a page quick to draw.
const (
	shownBuildings = 5000
	shownVertices  = 100_000
)

func (a *api) ListBuildings(
	_ context.Context, request *irsv1.ListBuildingsRequest,
) (*irsv1.ListBuildingsResponse, error) {
	area := &site.Rectangle{Size: r2.Vec{X: 2 * geodesy.Reach, Y: 2 * geodesy.Reach}}
	if request.GetArea() != nil {
		var err error
		area, err = decodeRectangle(a.fleet.Site, "area", request.GetArea())
		if err != nil {
			return nil, invalid(err)
		}
	}
	centre, half := geometry.Plan(area.Center), r2.Scale(0.5, area.Size)
	within := a.fleet.Site.Town.Within(r2.Box{Min: r2.Sub(centre, half), Max: r2.Add(centre, half)})
	reply := new(irsv1.ListBuildingsResponse)
	room := shownVertices
	for _, b := range nearestFirst(within, centre) {
		if b.vertices <= room && len(reply.GetBuildings()) < shownBuildings {
			room -= b.vertices
			reply.Buildings = append(reply.Buildings, encodeBuilding(b.Building))
		}
	}
	reply.OmittedCount = uint32(len(within) - len(reply.GetBuildings()))
	return reply, nil
}

type rankedBuilding struct {
	*town.Building
	distance float64 // of the nearest vertex
	vertices int
}

func nearestFirst(buildings []*town.Building, centre r2.Vec) []rankedBuilding {
	ranked := make([]rankedBuilding, len(buildings))
	for i, b := range buildings {
		r := rankedBuilding{Building: b, distance: math.Inf(1)}
		for _, ring := range b.Rings {
			r.vertices += len(ring)
			for _, v := range ring {
				r.distance = min(r.distance, r2.Norm(r2.Sub(v, centre)))
			}
		}
		ranked[i] = r
	}
	slices.SortFunc(ranked, func(a, b rankedBuilding) int { return cmp.Compare(a.distance, b.distance) })
	return ranked
}

func encodeBuilding(b *town.Building) *irsv1.Building {
	message := &irsv1.Building{Name: validText(b.Name), BaseM: b.Base, TopM: b.Top}
	for _, vertices := range b.Rings {
		ring := new(irsv1.Ring)
		for _, v := range vertices {
			ring.X = append(ring.X, v.X)
			ring.Y = append(ring.Y, v.Y)
		}
		message.Rings = append(message.Rings, ring)
	}
	return message
}

// encodeShadow returns whether each node of a map, at height z, is hidden from a place. It is nil without buildings.
func encodeShadow(t *town.Town, from r3.Vec, m *slowloop.Map, z float64) []bool {
	if t == nil {
		return nil
	}
	hidden := make([]bool, len(m.Values))
	for i := range hidden {
		hidden[i] = !t.Sees(from, r3.Vec{X: m.X(i % m.Columns), Y: m.Y(i / m.Columns), Z: z})
	}
	return hidden
}
