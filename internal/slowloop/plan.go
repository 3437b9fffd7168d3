// Package slowloop finds the pose that gives a target its best worst-case SNR,
// and decides when that pose is worth a move. It does no I/O and reads no
// clock: the same problem always gives the same plan.
package slowloop

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Problem is one panel and what it is to serve.
type Problem struct {
	Link      channel.Link
	Limits    geometry.Limits
	Tolerance float64 // pointing error on each axis, in degrees
	Target    geometry.Region
	// Crowd, if set, makes the target's points a sample of users.
	Crowd *Crowd
	// From is where the mount stands. Of poses of equal worth the nearest wins.
	From geometry.Pose
	// ShadowOnly leaves out what the base station can see, if the link has buildings.
	ShadowOnly bool

	sighting sighting
}

// NewProblem returns the problem of serving a target with a panel of a site.
func NewProblem(panel *site.Panel, target site.Target) Problem {
	return Problem{
		Link:       panel.Link,
		Limits:     panel.Mount.Limits,
		Tolerance:  panel.Mount.Tolerance,
		Target:     target.Region(),
		ShadowOnly: panel.ShadowOnly,
	}
}

// Crowd weighs the points of a target. The worst SNR is then the one that the
// Coverage share of the weight reaches.
type Crowd struct {
	Weights  []float64
	Coverage float64
}

// Method is a way to find a pose.
type Method string

// The methods.
const (
	Planner    Method = "planner"     // particle swarm, then a local polish
	Algorithm2 Method = "algorithm2"  // the paper's algorithm as printed
	ClosedForm Method = "closed-form" // the normal points at the base station
	Exhaustive Method = "exhaustive"  // fine grids over every pose
)

// ErrMethod starts the errors about a method that does not exist or does not suit the problem.
var ErrMethod = errors.New("method")

// Obstacle is why a target cannot be served whole.
type Obstacle int

// The obstacles.
const (
	NoObstacle        Obstacle = iota
	BaseStationHidden          // the base station is out of view
	TargetHidden               // part of the target is out of view
	LimitsTooNarrow            // a pose beyond the mount's limits would do
	Buildings                  // they hide all of it from the panel
	NoShadow                   // the base station sees all of it, and the panel is for its shadow only
)

// Rating is what one pose does for a target. SNRs are in dB.
type Rating struct {
	Pose geometry.Pose
	// Feasible says that the base station and the whole target stay in view
	// under every pointing error. Otherwise the SNRs are those of the Served share.
	Feasible bool
	Obstacle Obstacle
	Served   float64
	// Hidden is the share of the target that buildings hide from the panel. The other figures are of the rest.
	Hidden float64
	// StationLoss is what buildings cost the leg from the base station. The SNRs count it.
	StationLoss float64
	// Worst is over the target and the pointing errors. It is channel.FloorDB
	// when a null of the element's pattern falls on the target.
	Worst   float64
	WorstAt r3.Vec
}

// Plan is a rated pose with what is needed to judge it.
type Plan struct {
	Rating
	Best   float64 // over the target, without pointing error
	BestAt r3.Vec
	// Unrotated is the rating of pose (0, 0).
	Unrotated Rating
	// Unlimited is the best pose of a mount without limits, if it is better.
	Unlimited *Rating
	// OtherModel is set if the pose is a poor one under the other element model.
	OtherModel *OtherModel
}

// OtherModel compares a pose with the best one, were the element model wrong.
type OtherModel struct {
	Model      channel.Model
	Here, Best Rating
}

// Usable reports whether every place of the target gets some signal.
func (r *Rating) Usable() bool { return r.Feasible && r.Worst > channel.FloorDB }

// Gain returns the dB won over the unrotated panel, or 0 unless both are usable.
func (p *Plan) Gain() float64 {
	if !p.Usable() || !p.Unrotated.Usable() {
		return 0
	}
	return p.Worst - p.Unrotated.Worst
}

// Find returns the pose that the method picks, rated with the problem's
// tolerance whether or not the method heeds it. If no pose is feasible, Planner
// and Exhaustive return the one that serves the largest share.
func Find(ctx context.Context, p Problem, method Method) (Rating, error) {
	s := newScene(p)
	s.pause = ctx.Err
	var pose geometry.Pose
	switch method {
	case Planner:
		pose = s.solve(ctx, s.plan)
	case Exhaustive:
		pose = s.solve(ctx, s.searchGrids)
	case ClosedForm:
		pose = s.facing(s.station)
	case Algorithm2:
		var err error
		if pose, err = s.algorithm2(ctx); err != nil {
			return Rating{}, err
		}
	default:
		return Rating{}, fmt.Errorf("%w: %q is not one of %s, %s, %s and %s",
			ErrMethod, method, Planner, Algorithm2, ClosedForm, Exhaustive)
	}
	if err := ctx.Err(); err != nil {
		return Rating{}, err
	}
	return s.rate(pose), nil
}

// Rate returns what the pose does for the problem's target.
func Rate(p Problem, pose geometry.Pose) Rating { return newScene(p).rate(pose) }

// Solve is Find with an explanation.
func Solve(ctx context.Context, p Problem, method Method) (Plan, error) {
	p = p.inSight()
	found, err := Find(ctx, p, method)
	if err != nil {
		return Plan{}, err
	}
	if method == ClosedForm || method == Algorithm2 { // these may fall short for reasons other than the limits
		return explain(ctx, p, found)
	}

	const worthTelling = 0.01 // dB
	unlimited := p
	unlimited.Limits = geometry.Limits{Pan: geometry.Range{Min: -200, Max: 200}, Tilt: geometry.AnyPose.Tilt}
	free, err := Find(ctx, unlimited, Planner)
	if err != nil {
		return Plan{}, err
	}
	better := free.Feasible && (!found.Feasible || free.Worst > found.Worst+worthTelling)
	if within := p.Limits.Fit(free.Pose); better && math.Abs(math.Remainder(within.Distance(free.Pose), 360)) < 1e-9 {
		found = Rate(p, within)
		better = false // no limit was in the way: this search was luckier
	}
	plan, err := explain(ctx, p, found)
	if better {
		plan.Unlimited = &free
		if plan.Obstacle == TargetHidden {
			plan.Obstacle = LimitsTooNarrow
		}
	}
	return plan, err
}

// Explain is Rate with an explanation.
func Explain(ctx context.Context, p Problem, pose geometry.Pose) (Plan, error) {
	p = p.inSight()
	return explain(ctx, p, Rate(p, pose))
}

func explain(ctx context.Context, p Problem, r Rating) (Plan, error) {
	s := newScene(p)
	s.pause = ctx.Err
	plan := Plan{Rating: r, Unrotated: s.rate(geometry.Pose{})}
	plan.Best, plan.BestAt = s.best(r.Pose)
	if p.sighting.obstacle != NoObstacle {
		plan.Best = channel.FloorDB
	}
	if !r.Feasible {
		return plan, nil
	}

	const worthTelling = 1 // dB
	p.Link.Panel.Model = p.Link.Panel.Model.Other()
	best, err := Find(ctx, p, Planner)
	if here := Rate(p, r.Pose); err == nil && best.Worst > here.Worst+worthTelling {
		plan.OtherModel = &OtherModel{Model: p.Link.Panel.Model, Here: here, Best: best}
	}
	return plan, err
}
