// Package place finds where on a town's walls and roof edges a panel serves its
// target best. docs/placing.md describes the method.
package place

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

// Support is what a mount is fixed to.
type Support string

// The supports.
const (
	Wall Support = "wall"
	Roof Support = "roof"
)

// Options say where to look, and how much to return. Lengths are in metres.
type Options struct {
	On         Support        // empty for either
	Heights    geometry.Range // of the pivot
	Spacing    float64        // along and up the walls
	Reach      float64        // beyond the box that holds the base station and the target
	Candidates int            // the most to try
	Top        int            // the most to list
	Apart      float64        // the least distance between listed places, seen from above
}

// Defaults suit a street.
var Defaults = Options{
	Heights: geometry.Between(3, 50), Spacing: 2, Reach: 150, Candidates: 1000, Top: 5, Apart: 10,
}

// Candidate is a position for the mount's pivot.
type Candidate struct {
	Building *town.Building
	On       Support
	Position r3.Vec  // in whole centimetres
	Outward  float64 // the compass bearing that the wall faces
}

// Place is a candidate with its mount set up, and its plan.
type Place struct {
	Candidate
	// Problem is the one that was asked, with the mount's position, heading and limits here.
	Problem slowloop.Problem
	Rating  slowloop.Rating
}

// Heading returns the compass bearing of the panel's normal at pan 0.
func (p *Place) Heading() float64 { return p.Problem.Link.Panel.Mount.Heading }

// Share returns the share of the target that is neither hidden nor out of view.
func (p *Place) Share() float64 { return (1 - p.Rating.Hidden) * p.Rating.Served }

// Score returns what places are ranked by, in dB. It is minus infinity if nothing is served.
func (p *Place) Score() float64 { return score(p.Rating.Worst, p.Share()) }

// score weighs the share so heavily that giving up a tenth of the target must win 9 dB, and half 60 dB.
func score(worstDB, share float64) float64 { return worstDB + 200*math.Log10(share) }

// panTravel is how far a mount may pan to either side before it faces into its wall.
const panTravel = 90

// mount returns the problem with its mount at the candidate. On a wall, the middle of the pan's
// travel faces out. On a roof the base can be bolted at any heading, so the pan is left free.
func (c *Candidate) mount(p slowloop.Problem) slowloop.Problem {
	mount := &p.Link.Panel.Mount
	*mount = geometry.Mount{Pivot: c.Position, Standoff: mount.Standoff}
	if c.On == Roof {
		p.Limits.Pan = geometry.Around(0, 200)
		return p
	}
	middle := p.Limits.Pan.At(0.5)
	mount.Heading = bearing(c.Outward - middle)
	p.Limits.Pan = geometry.Between(p.Limits.Pan.Clamp(middle-panTravel), p.Limits.Pan.Clamp(middle+panTravel))
	return p
}

// Plan plans the candidate in full. A mount on a roof gets the heading that puts its pose in the
// middle of the pan's travel.
func (c *Candidate) Plan(ctx context.Context, asked slowloop.Problem) (Place, error) {
	p := c.mount(asked)
	rating, err := slowloop.Find(ctx, p, slowloop.Planner)
	if err == nil && c.On == Roof {
		p.Limits = asked.Limits
		p.Link.Panel.Mount.Heading = bearing(rating.Pose.Pan - p.Limits.Pan.At(0.5))
		rating, err = slowloop.Find(ctx, p, slowloop.Planner)
	}
	return Place{Candidate: *c, Problem: p, Rating: rating}, err
}

// swing returns the radius of the ball within which the panel stays at every pose.
func swing(panel *channel.Panel) float64 {
	width, height := panel.Grid.Size()
	return r3.Norm(r3.Vec{X: width / 2, Y: height / 2, Z: panel.Mount.Standoff})
}

// bearing returns an angle in 0..360, in whole hundredths.
func bearing(degrees float64) float64 {
	return math.Mod(math.Mod(math.Round(100*degrees), 36000)+36000, 36000) / 100
}

// hundredths rounds to a number that survives being printed, and never to minus zero.
func hundredths(v float64) float64 { return math.Round(100*v)/100 + 0 }

func byScore(a, b Place) int { return cmp.Compare(b.Score(), a.Score()) }
