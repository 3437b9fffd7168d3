package place

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

const (
	gap     = 0.2 // metres between a wall and the ball in which the panel swings
	minMast = 1.0 // metres from a roof to the pivot
	// spread is the least spacing, as a share of the distance to the nearer end of the link.
	// That far out, a step changes the SNR by under 0.2 dB.
	spread = 0.02
)

// survey finds the positions on buildings at which a mount has room.
type survey struct {
	Options
	town    *town.Town
	station r3.Vec
	target  geometry.Region // the box round it
	bracket float64         // from a wall to the pivot
}

func newSurvey(p *slowloop.Problem, o Options) *survey {
	box := p.Target.Bounds()
	return &survey{
		Options: o,
		town:    p.Link.Town,
		station: p.Link.BaseStation.Position,
		target:  geometry.Rectangle(box.Center(), geometry.Plan(box.Size())),
		bracket: swing(&p.Link.Panel) + gap,
	}
}

// buildings returns those within reach.
func (s *survey) buildings() []*town.Building {
	ends := geometry.Region{Points: append([]r3.Vec{s.station}, s.target.Points...)}.Bounds()
	reach := r2.Vec{X: s.Reach, Y: s.Reach}
	return s.town.Within(r2.Box{
		Min: r2.Sub(geometry.Plan(ends.Min), reach),
		Max: r2.Add(geometry.Plan(ends.Max), reach),
	})
}

// spacing returns the distance between positions near p.
func (s *survey) spacing(p r2.Vec) float64 {
	at := lift(p, s.Heights.Min)
	return max(s.Spacing, spread*min(s.target.Distance(at), geometry.Length(r3.Sub(s.station, at))))
}

// walk returns the positions round a building and its courtyards.
func (s *survey) walk(b *town.Building) []Candidate {
	var found []Candidate
	for i, ring := range b.Rings {
		side := geometry.Winding(ring) // the open air is to the right of an anticlockwise outline
		if i > 0 {
			side = -side
		}
		// A curve of many short walls is stepped along like one wall. A long wall starts afresh,
		// so that it gets a position however the walk arrives at it.
		next := 0.0
		for j, from := range ring {
			wall := r2.Sub(ring[(j+1)%len(ring)], from)
			length := r2.Norm(wall)
			if length >= 2*s.bracket {
				next = min(s.spacing(from), length) / 2
			}
			for next < length {
				foot := r2.Add(from, r2.Scale(next/length, wall))
				found = s.climb(found, b, foot, r2.Scale(side/length, r2.Vec{X: wall.Y, Y: -wall.X}))
				next += s.spacing(foot)
			}
			next -= length
		}
	}
	return found
}

// climb appends the positions above one point at the foot of a wall, whose normal is out.
func (s *survey) climb(found []Candidate, b *town.Building, foot, out r2.Vec) []Candidate {
	const skin = 0.05 // metres
	add := func(on Support, at r3.Vec, fixedAt float64) {
		at = r3.Vec{X: hundredths(at.X), Y: hundredths(at.Y), Z: hundredths(at.Z)}
		exposed := lift(r2.Add(foot, r2.Scale(s.bracket, out)), fixedAt) // a party wall is not
		wanted := (s.On == "" || s.On == on) && s.Heights.Contains(at.Z)
		if wanted && outdoors(s.town, exposed) && s.roomy(at, out) {
			outward := math.Atan2(out.X, out.Y) / geometry.Degree
			found = append(found, Candidate{Building: b, On: on, Position: at, Outward: bearing(outward)})
		}
	}
	add(Roof, lift(foot, b.Top+max(minMast, s.bracket)), b.Top-skin)

	lowest := math.Ceil(100*max(s.Heights.Min, b.Base+s.bracket, s.bracket)) / 100
	highest := math.Floor(100*min(s.Heights.Max, b.Top-gap)) / 100
	if lowest > highest {
		return found
	}
	steps := math.Round((highest - lowest) / s.spacing(foot))
	for i := 0.0; i <= steps; i++ {
		z := geometry.Between(lowest, highest).At(i / max(steps, 1))
		add(Wall, lift(r2.Add(foot, r2.Scale(s.bracket, out)), z), z)
	}
	return found
}

// outdoors reports whether p is outside every building.
func outdoors(t *town.Town, p r3.Vec) bool { return t.Sees(p, r3.Add(p, r3.Vec{X: 1e-3})) }

// roomy reports whether a panel can swing about p without meeting a building, as it would in a
// corner, in a narrow gap or under a bridge.
func (s *survey) roomy(p r3.Vec, out r2.Vec) bool {
	radius := s.bracket - gap/2
	out = r2.Scale(radius, out)
	for _, arm := range [...]r3.Vec{lift(out, 0), {X: -out.Y, Y: out.X}, {Z: radius}} {
		if !s.town.Sees(r3.Sub(p, arm), r3.Add(p, arm)) {
			return false
		}
	}
	return true
}

func lift(p r2.Vec, z float64) r3.Vec { return r3.Vec{X: p.X, Y: p.Y, Z: z} }
