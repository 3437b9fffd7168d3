package slowloop

import (
	"fmt"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Notes says in plain words what a user should know about the plan.
func (p *Plan) Notes() []string {
	var notes []string
	if !p.Feasible {
		notes = append(notes, p.WhyInfeasible())
	} else if !p.Usable() {
		notes = append(notes, "a null of the elements' pattern falls on the target, so some of it gets no signal; "+
			"a smaller target or smaller elements avoid that")
	}
	if p.Hidden > 0 && p.Obstacle != Buildings {
		notes = append(notes, fmt.Sprintf("buildings hide %.0f%% of the target from the panel; "+
			"the plan is for the rest, where a beam loses up to 6 dB more at the edge of a shadow",
			geometry.Between(1, 99).Clamp(100*p.Hidden)))
	}
	if p.StationLoss >= 0.5 {
		notes = append(notes, fmt.Sprintf("buildings cost %.1f dB on the way from the base station to the panel; "+
			"`controller place` looks for a better place", p.StationLoss))
	}
	if u := p.Unlimited; u != nil && p.Usable() {
		notes = append(notes, fmt.Sprintf("the mount's limits cost %.2f dB: without them the best pose is %v",
			u.Worst-p.Worst, u.Pose))
	}
	if o := p.OtherModel; o != nil {
		habit := "turns almost straight at the base station"
		if o.Model == channel.Cosine {
			habit = "turns halfway between base station and target"
		}
		loss := fmt.Sprintf("is %.1f dB short of that model's best", o.Best.Worst-o.Here.Worst)
		if !o.Here.Usable() {
			loss = "puts a null on the target"
		}
		notes = append(notes, fmt.Sprintf("if the panel really follows the %s model, this pose %s; %s %s (%v)",
			o.Model, loss, o.Model, habit, o.Best.Pose))
	}
	return notes
}

// WhyInfeasible gives the reason why the plan is not feasible, and the way out.
func (p *Plan) WhyInfeasible() string {
	var reason string
	switch p.Obstacle {
	case BaseStationHidden:
		reason = "the base station is out of the panel's view; check heading_deg and the mount's limits"
	case Buildings:
		reason = "buildings hide the whole target from the panel; `controller place` looks for a better place"
	case NoShadow:
		reason = "the base station sees the whole target, so shadow_only leaves the panel nothing to serve"
	case LimitsTooNarrow:
		reason = fmt.Sprintf("the mount's limits leave only %.0f%% of the target in view; "+
			"widen them or change heading_deg",
			100*min(p.Served, 0.99))
	default:
		reason = fmt.Sprintf("only %.0f%% of the target is in view together with the base station; "+
			"shrink or move the target",
			100*min(p.Served, 0.99))
	}
	if p.Unlimited != nil {
		reason += fmt.Sprintf(" (%v would serve it all)", p.Unlimited.Pose)
	}
	return reason
}
