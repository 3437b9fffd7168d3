package slowloop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// sighting is what the buildings have made of a problem.
type sighting struct {
	hidden      float64 // as Rating.Hidden
	stationLoss float64
	obstacle    Obstacle // why nothing is left to serve, if so
}

// inSight returns the problem without its buildings. Its target is then what the
// panel is to serve and can see, and its link has lost what the base station's leg costs.
func (p Problem) inSight() Problem {
	if p.Link.Town == nil {
		return p
	}
	sight := p.Link.Sight()
	p.Link.Town = nil
	p.Link.UserGainDBi -= sight.StationLoss
	p.sighting = sighting{stationLoss: sight.StationLoss}
	wanted := func(place r3.Vec) bool { return !p.ShadowOnly || !sight.Town.Sees(sight.Station, place) }

	sample := p.Target.Sample(sampleSize)
	var places []r3.Vec
	var weights []float64
	var all, seen float64
	for i, place := range sample {
		weight := 1.0
		if p.Crowd != nil {
			weight = p.Crowd.Weights[i]
		}
		if !wanted(place) {
			continue
		}
		all += weight
		if sight.Town.Sees(sight.Panel, place) {
			seen += weight
			places, weights = append(places, place), append(weights, weight)
		}
	}
	whole := len(places) == len(sample)
	if p.Target.Filled {
		edges := p.shadowEdges(&sight)
		n := len(edges)
		edges = slices.DeleteFunc(edges, func(e r3.Vec) bool { return !sight.Town.Sees(sight.Panel, e) || !wanted(e) })
		whole = whole && len(edges) == n
		places = append(places, edges...)
	}
	if all > 0 {
		p.sighting.hidden = 1 - seen/all
	}
	switch {
	case whole: // an area is searched more exactly than its sample
	case places == nil && all == 0:
		p.sighting.obstacle = NoShadow
	case places == nil:
		p.sighting.obstacle = Buildings
	default:
		p.Target = geometry.Region{Points: places}
		if p.Crowd != nil {
			p.Crowd = &Crowd{Weights: weights, Coverage: p.Crowd.Coverage}
		}
	}
	return p
}

// shadowEdges returns places along the borders of what is to be served, where its worst one mostly lies.
func (p *Problem) shadowEdges(sight *channel.Sight) []r3.Vec {
	const along = 200 // places for the target's size
	step := max(geometry.Length(p.Target.Bounds().Size())/along, 1e-3)
	var edges []r3.Vec
	for a, b := range p.Target.Edges() {
		n := min(math.Ceil(geometry.Length(r3.Sub(b, a))/step), math.Ceil(10*along/float64(len(p.Target.Points))))
		for i := 0.0; i < n; i++ {
			edges = append(edges, geometry.Lerp(a, b, i/n))
		}
	}
	if !p.ShadowOnly {
		return append(edges, sight.Town.ShadowEdges(sight.Panel, p.Target, math.Inf(1))...)
	}
	// The edges of two shadows cross anywhere along their length.
	return slices.Concat(edges,
		sight.Town.ShadowEdges(sight.Panel, p.Target, 2*step), sight.Town.ShadowEdges(sight.Station, p.Target, 2*step))
}
