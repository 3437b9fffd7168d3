package slowloop_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// worth is the worst SNR, or the lowest figure for a plan that leaves something out.
func worth(t *testing.T, p slowloop.Problem) float64 {
	if r := find(t, p, slowloop.Planner); r.Feasible {
		return r.Worst
	}
	return channel.FloorDB
}

func TestProperties(t *testing.T) {
	for i := range *sites + 14 {
		seed := uint64(*firstSite + 500 + i)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			p := randomProblem(t, seed)
			if first, second := find(t, p, slowloop.Planner), find(t, p, slowloop.Planner); first != second {
				t.Errorf("one problem gave %+v and %+v", first, second)
			}
			base := worth(t, p)
			check := func(change string, q slowloop.Problem, least, most float64) {
				t.Helper()
				if d := worth(t, q) - base; !(d >= least && d <= most) {
					t.Errorf("%s changes the worst SNR by %.4f dB", change, d)
				}
			}
			const slack, unbounded = 0.005, 1000

			shift := func(v r3.Vec) r3.Vec { return r3.Add(v, r3.Vec{X: 5e6, Y: -3e6, Z: 800}) }
			check("moving the site", moved(p, shift), -slack, slack)
			turned := moved(p, func(v r3.Vec) r3.Vec { return r3.Rotate(v, -137*geometry.Degree, r3.Vec{Z: 1}) })
			turned.Link.Panel.Mount.Heading += 137
			check("turning the site", turned, -slack, slack)

			wider := p
			wider.Limits.Pan = p.Limits.Pan.Widen(20)
			wider.Limits.Tilt = geometry.AnyPose.Tilt
			check("widening the limits", wider, -slack, unbounded)

			looser := p
			looser.Tolerance = 2*p.Tolerance + 0.2
			check("a larger tolerance", looser, -unbounded, slack)

			larger := p
			box := p.Target.Bounds()
			if p.Target.Filled {
				larger.Target = geometry.Rectangle(box.Center(), r2.Scale(1.1, geometry.Plan(box.Size())))
			} else {
				larger.Target = points(append([]r3.Vec{r3.Add(box.Max, r3.Vec{X: 2})}, p.Target.Points...)...)
			}
			check("a larger target", larger, -unbounded, slack)
		})
	}
}

// The planner's poses avoid nulls and the normal, so the inner loop is also
// judged at poses that aim right at the target.
func TestWorstPlaceAtAwkwardPoses(t *testing.T) {
	var judged int
	for seed := range uint64(*sites * 10) {
		p := randomProblem(t, seed)
		rng := rand.New(rand.NewPCG(seed, 3))
		p.Tolerance = 0
		p.Link.Panel.FieldOfView = 90
		aim := geometry.Lerp(p.Target.Bounds().Center(), p.Target.Points[0], 1.5*rng.Float64())
		pose := p.Link.Panel.Mount.Facing(r3.Sub(aim, p.Link.Panel.Mount.Pivot))
		got, dense := slowloop.Rate(p, pose), oracle.WorstSNR(&p.Link, p.Target, pose, 0)
		scene := oracle.At(&p.Link, pose)
		switch {
		case !got.Feasible:
			if !math.IsInf(dense, -1) {
				t.Errorf("site %d is called infeasible, but gets %.3f dB", seed, dense)
			}
		case !got.Usable():
			if centre := scene.SNR(p.Target.Points[0]); dense > centre-30 && dense > -40 {
				t.Errorf("site %d is said to have a null, but gets %.3f dB", seed, dense)
			}
		default:
			judged++
			if math.Abs(got.Worst-dense) > 0.02 || math.Abs(got.Worst-scene.SNR(got.WorstAt)) > 0.02 {
				t.Errorf("site %d: claims %.4f dB where there are %.4f; the dense search finds %.4f",
					seed, got.Worst, scene.SNR(got.WorstAt), dense)
			}
		}
	}
	if judged < *sites {
		t.Errorf("only %d poses could be judged", judged)
	}
}

func TestLookingStraightDown(t *testing.T) {
	for _, model := range []channel.Model{channel.Paper, channel.Cosine} {
		rectangle := geometry.Rectangle(r3.Vec{Y: 50}, r2.Vec{X: 4, Y: 4})
		for _, target := range []geometry.Region{points(r3.Vec{Y: 50}), rectangle} {
			p := paperArea(t, 0)
			p.Link.Panel.Model = model
			p.Link.BaseStation.Position = r3.Vec{Y: 50, Z: 1}
			p.Target = target
			p.From = geometry.Pose{Pan: 45}
			plan := solve(t, p)
			down := slowloop.Rate(p, geometry.Pose{Tilt: -90})
			text := fmt.Sprintf("%+v %+v", plan, down)
			if strings.Contains(text, "NaN") || !down.Usable() || plan.Worst < down.Worst-0.002 {
				t.Errorf("%s: %s", model, text)
			}
			// Pan turns the panel about its normal, which cosine does not feel.
			if model == channel.Cosine && plan.Pose.Distance(geometry.Pose{Pan: 45, Tilt: -90}) > 1 {
				t.Errorf("the mount stands at pan 45°, but is sent to %v", plan.Pose)
			}
		}
	}
}

func TestTheNearerOfTwoTurnsIsTaken(t *testing.T) {
	p := paperArea(t, 0.25)
	p.Limits.Pan = geometry.AnyPose.Pan
	for from, want := range map[float64]float64{100: 31.5, -200: 31.5 - 360} {
		p.From.Pan = from
		if got := find(t, p, slowloop.Planner).Pose.Pan; math.Abs(got-want) > 0.2 {
			t.Errorf("from pan %v° the plan is at %.2f°, want %v°", from, got, want)
		}
	}
}

func TestInfeasiblePlansGiveTheirReason(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*slowloop.Problem)
		want   slowloop.Obstacle
		served [2]float64
	}{
		"base station behind": {func(p *slowloop.Problem) {
			p.Link.BaseStation.Position.X = -50
			p.Limits.Pan, p.Limits.Tilt = geometry.Between(-20, 20), geometry.Between(-20, 20)
		}, slowloop.BaseStationHidden, [2]float64{0, 0}},
		"narrow limits": {func(p *slowloop.Problem) {
			p.Limits.Pan, p.Limits.Tilt = geometry.Between(45, 60), geometry.Between(0, 0)
		}, slowloop.LimitsTooNarrow, [2]float64{0.4, 0.5}},
		"points too far apart": {func(p *slowloop.Problem) {
			p.Link.Panel.FieldOfView = 40
			p.Target = points(r3.Vec{X: 40, Y: 60}, r3.Vec{X: 40, Y: 50}, r3.Vec{X: 30, Y: 10}, r3.Vec{X: -40, Y: 80})
		}, slowloop.TargetHidden, [2]float64{0.75, 0.75}},
	} {
		p := paperArea(t, 0.25)
		c.change(&p)
		plan := solve(t, p)
		if plan.Feasible || plan.Obstacle != c.want ||
			plan.Served < c.served[0] || plan.Served > c.served[1] || plan.Gain() != 0 {
			t.Errorf("%s: %+v", name, plan)
		}
	}
}

func TestLargestShareAgainstAGrid(t *testing.T) {
	p := paperArea(t, 0)
	p.Link.Panel.FieldOfView = 40
	p.Target = geometry.Rectangle(r3.Vec{X: 20, Y: 70}, r2.Vec{X: 40, Y: 40})
	share := func(pose geometry.Pose) (share float64) {
		scene := oracle.At(&p.Link, pose)
		for i := range 900 {
			if !math.IsInf(scene.SNR(r3.Vec{X: (float64(i%30) + 0.5) * 4 / 3, Y: 50 + (float64(i/30)+0.5)*4/3}), -1) {
				share += 1.0 / 900
			}
		}
		return share
	}
	got := find(t, p, slowloop.Planner)
	best := 0.0
	for i := range 30 * 20 {
		best = max(best, share(geometry.Pose{Pan: float64(i%30 - 12), Tilt: float64(i/30*2 - 40)}))
	}
	if really := share(got.Pose); got.Feasible || really < best-0.01 || math.Abs(really-got.Served) > 0.02 {
		t.Errorf("claims %.3f and serves %.3f, where a grid of poses finds %.3f", got.Served, really, best)
	}
}

func TestANullAtEveryPoseIsSaid(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many minutes under the race detector, which CI runs with -short")
	}
	p := paperArea(t, 0.25)
	p.Link.Panel.ElementWidth, p.Link.Panel.ElementHeight = 6*p.Link.Wavelength, 6*p.Link.Wavelength
	p.Target = geometry.Rectangle(r3.Vec{X: 30, Y: 60}, r2.Vec{X: 30, Y: 30})
	plan := solve(t, p)
	if !plan.Feasible || plan.Worst != channel.FloorDB || !strings.Contains(plan.Notes()[0], "null") {
		t.Errorf("%+v", plan)
	}
}

func TestAPlanExplainsItself(t *testing.T) {
	p := paperArea(t, 0.25)
	plan := solve(t, p)
	scene := oracle.At(&p.Link, plan.Pose)
	if plan.WorstAt != (r3.Vec{X: 35, Y: 85}) || math.Abs(plan.Best-scene.SNR(r3.Vec{X: 25, Y: 75})) > 1e-6 ||
		plan.Unlimited != nil {
		t.Errorf("%+v", plan)
	}
	other := p.Link
	other.Panel.Model = channel.Cosine
	o := plan.OtherModel
	if o == nil || math.Abs(o.Here.Worst-oracle.WorstSNR(&other, p.Target, plan.Pose, 0.25)) > 0.001 {
		t.Errorf("the other model: %+v", o)
	}
	p.Limits.Pan.Max = 10
	held := solve(t, p)
	if held.Unlimited == nil || math.Abs(held.Unlimited.Worst-plan.Worst) > 0.002 ||
		!strings.Contains(held.Notes()[0], "limits cost") {
		t.Errorf("with a limit in the way: %+v", held)
	}
}

func TestAlgorithm2MeetsThePaperButIgnoresTolerance(t *testing.T) {
	if got := find(t, paperArea(t, 0), slowloop.Algorithm2).Worst; math.Abs(got-7.688) > 0.02 {
		t.Errorf("without tolerance: %.3f dB", got)
	}
	if got := find(t, paperArea(t, 0.25), slowloop.Algorithm2).Worst; got > 7.5 {
		t.Errorf("with tolerance: %.3f dB", got)
	}
}

func TestEveryMethodCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	methods := []slowloop.Method{slowloop.Planner, slowloop.Algorithm2, slowloop.ClosedForm, slowloop.Exhaustive}
	for _, method := range methods {
		if _, err := slowloop.Solve(ctx, paperArea(t, 0.25), method); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestCrowdPlansAgainstAGrid(t *testing.T) {
	for seed := range uint64(max(*sites/8, 1)) {
		p := crowdProblem(t, seed)
		// reached is the SNR that 95% of the weight reach, by the oracle.
		reached := func(pose geometry.Pose) float64 {
			snrs := make([]float64, len(p.Target.Points))
			weights := slices.Clone(p.Crowd.Weights)
			for i, user := range p.Target.Points {
				snrs[i] = oracle.WorstSNR(&p.Link, points(user), pose, p.Tolerance)
			}
			stat.SortWeighted(snrs, weights)
			return stat.Quantile(0.05, stat.Empirical, snrs, weights)
		}
		got := find(t, p, slowloop.Planner)
		if really := reached(got.Pose); !got.Feasible || math.Abs(really-got.Worst) > 1e-6 {
			t.Errorf("crowd %d: claims %.4f dB, really %.4f dB", seed, got.Worst, really)
		}
		for i := range 45 * 30 {
			pose := geometry.Pose{Pan: float64(i%45*3 - 66), Tilt: float64(i/45*3 - 60)}
			if r := slowloop.Rate(p, pose); r.Feasible && r.Worst > got.Worst+0.05 {
				t.Fatalf("crowd %d: %.3f dB at %v beats the plan's %.3f dB at %v",
					seed, r.Worst, r.Pose, got.Worst, got.Pose)
			}
		}
	}
}
