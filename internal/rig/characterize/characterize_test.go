package characterize_test

import (
	"errors"
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var trials = flag.Int("trials", 40, "seeded panels")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// bench is the paper's site with a panel that is not as the site file says.
type bench struct {
	panel *site.Panel
	setup characterize.Setup
	radio *radiosim.Radio
}

// newBench returns a random panel, and a site file with the other model and equal states.
func newBench(seed int) *bench {
	rng := rand.New(rand.NewPCG(uint64(seed), 13))
	panel := &must(site.Parse("site", []byte(examples.Paper))).Panels[0]
	link := &panel.Link
	link.BaseStation.Grid.Rows, link.BaseStation.Grid.Columns = 2, 2
	link.Panel.States = channel.UniformStates(seed / 2 % 5)
	truth := characterize.Element{Model: channel.Cosine, Exponent: 0.5 + 2.5*rng.Float64()}
	if seed%2 == 1 {
		truth.Model = channel.Paper
	}
	link.Panel.Model = truth.Model.Other()
	spread := 12 * rng.Float64()
	for i, state := range link.Panel.States {
		share := rng.Float64()
		if n := len(link.Panel.States); n == 2 || n > 8 {
			share = (1 - math.Cos(2*math.Pi*float64(i)/float64(n))) / 2
		}
		truth.States = append(truth.States, state*complex(math.Pow(10, -spread*share/20), 0))
	}
	receiver := r3.Vec{X: 20 + 25*rng.Float64(), Y: 55 + 35*rng.Float64()}
	return &bench{
		panel: panel,
		setup: characterize.Setup{Link: *link, Limits: panel.Mount.Limits, Receiver: receiver},
		radio: &radiosim.Radio{Link: truth.Apply(*link), Noise: 1, Floor: -20, Rand: rng},
	}
}

// run measures with the simulated radio, and lets spoil change each reading.
func (b *bench) run(t *testing.T, spoil func(index int, power float64) float64) (characterize.Result, error) {
	route, err := characterize.Route(b.setup)
	if err != nil {
		return characterize.Result{}, err
	}
	panel := fastloop.NewPanel(b.setup.Link)
	var table *fastloop.Table
	move := func(pose geometry.Pose) (*fastloop.Table, error) {
		table = panel.At(pose)
		return table, b.setup.Limits.Check(pose)
	}
	return characterize.Run(t.Context(), b.setup, route, move, func(p characterize.Probe) (float64, error) {
		power, err := b.radio.Measure(table.Pose, table.Weights.Float, p.Beam.Phases, p.Beam.States, b.setup.Receiver)
		return spoil(p.Index, power+40), err
	})
}

func asItIs(_ int, power float64) float64 { return power }

// shortfall returns what the plan made for a link loses on the true panel, against the best pose for that.
func (b *bench) shortfall(t *testing.T, link channel.Link) float64 {
	plan := func(link channel.Link) float64 {
		problem := slowloop.NewProblem(b.panel, b.panel.Target)
		problem.Link = link
		pose := must(slowloop.Find(t.Context(), problem, slowloop.Planner)).Pose
		scene, worst := oracle.At(&b.radio.Link, pose), math.Inf(1)
		for _, place := range append(problem.Target.Sample(200), problem.Target.Points...) {
			worst = min(worst, scene.SNR(place))
		}
		return worst
	}
	return plan(b.radio.Link) - plan(link)
}

// gainError returns the largest error of a state's gain over that of state 0, in dB.
func (b *bench) gainError(r characterize.Result) (worst float64) {
	truth := b.radio.Link.Panel.States
	for i, state := range r.States {
		worst = max(worst, math.Abs(20*math.Log10(cmplx.Abs(state/r.States[0]/truth[i]*truth[0]))))
	}
	return worst
}

func TestSeededPanels(t *testing.T) {
	var good, guessed, covered, cosines int
	var gainErrors []float64
	for seed := range *trials {
		b := newBench(seed)
		if b.shortfall(t, b.setup.Link) < 0.3 {
			guessed++
		}
		r, err := b.run(t, asItIs)
		if err != nil {
			t.Logf("seed %d: %v", seed, err)
			continue
		}
		if b.shortfall(t, r.Apply(b.setup.Link)) < 0.3 {
			good++
		}
		if r.States != nil {
			gainErrors = append(gainErrors, b.gainError(r))
		}
		if r.Model == channel.Cosine {
			cosines++
			if math.Abs(r.Exponent-b.radio.Link.Panel.CosineExponent) < 2*r.ExponentSigma {
				covered++
			}
		}
	}
	slices.Sort(gainErrors)
	middle, worst := gainErrors[len(gainErrors)/2], slices.Max(gainErrors)
	t.Logf("within 0.3 dB: %d of %d, and %d with the wrong guess; %d of %d exponents within 2σ; "+
		"the worst state is off by %.1f dB at the median and %.1f dB at most",
		good, *trials, guessed, covered, cosines, middle, worst)
	if 100*good < 95**trials || 4*covered < 3*cosines || middle > 1.2 {
		t.Fail()
	}
}

func TestBadReadingsDoNotSpoilTheFit(t *testing.T) {
	for seed := range 4 {
		b := newBench(seed)
		r, err := b.run(t, func(i int, power float64) float64 {
			return power + [...]float64{-25, 15, -1000, 0}[min(i%29, 3)] // a whole pose, and some unheard
		})
		if err != nil || b.shortfall(t, r.Apply(b.setup.Link)) > 0.3 || math.Abs(r.Offset-40) > 1.5 {
			t.Errorf("seed %d: %+v, %v", seed, r, err)
		}
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, characterize.ErrRefused) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}

// cut returns samples of the best beam along pan, at each of the tilts.
func (b *bench) cut(tilts ...float64) (samples []characterize.Sample) {
	panel := fastloop.NewPanel(b.radio.Link)
	for _, tilt := range tilts {
		for pan := -60.0; pan <= 60; pan += 4 {
			table := panel.At(geometry.Pose{Pan: pan, Tilt: tilt})
			var beam fastloop.Beam
			if table.Beam(&beam, fastloop.User{Position: b.setup.Receiver}); beam.Status == fastloop.OK {
				snr := must(b.radio.SNR(table.Pose, table.Weights.Float, beam.Phases, beam.States, b.setup.Receiver))
				power := channel.DB(snr) + 0.4*b.radio.Rand.NormFloat64()
				samples = append(samples, characterize.Sample{Pose: table.Pose, Power: power})
			}
		}
	}
	return samples
}

func TestPureNoiseIsRefused(t *testing.T) {
	for seed := range *trials {
		b := newBench(seed)
		noise := func(int, float64) float64 { return -80 + float64(seed%7)*b.radio.Rand.NormFloat64() }
		_, err := b.run(t, noise)
		wantRefusal(t, err, "neither model")
		samples := b.cut(-10)
		for i := range samples {
			samples[i].Power = noise(0, 0)
		}
		_, err = characterize.Fit(b.setup, samples)
		wantRefusal(t, err, "neither model")
	}
}

func TestRefusalsSayWhatToMeasure(t *testing.T) {
	b := newBench(0)
	_, err := b.run(t, func(int, float64) float64 { return channel.FloorDB })
	wantRefusal(t, err, "and has 0")

	samples := b.cut(-10)
	for i := range samples {
		samples[i].Power += 4 * math.Sin(samples[i].Pose.Pan/7)
	}
	_, err = characterize.Fit(b.setup, samples)
	wantRefusal(t, err, "neither model")

	// In the plane of both ends, the paper's model is all but a cosine squared.
	b = newBench(1)
	b.setup.Receiver.Z, b.setup.Link.BaseStation.Position.Z, b.radio.Link.BaseStation.Position.Z = 10, 10, 10
	b.setup.Link.Panel.ElementWidth, b.radio.Link.Panel.ElementWidth = 0.005, 0.005
	b.setup.Link.Panel.ElementHeight, b.radio.Link.Panel.ElementHeight = 0.005, 0.005
	_, err = characterize.Fit(b.setup, b.cut(0))
	wantRefusal(t, err, "measure also at pan")

	b.setup.Limits = geometry.Limits{Pan: geometry.Between(0, 6)}
	_, err = characterize.Route(b.setup)
	wantRefusal(t, err, "widen them")
}

func TestSamplesGiveTheExponentAndTheImbalance(t *testing.T) {
	for _, imbalance := range []float64{0, 10} {
		b := newBench(2)
		b.setup.Receiver = r3.Vec{X: 30, Y: 80}
		b.radio.Link.Panel.States = []complex128{1, complex(-math.Pow(10, -imbalance/20), 0)}
		r, err := characterize.Fit(b.setup, b.cut(-14, 20))
		if err != nil || r.Model != channel.Cosine || b.gainError(r) > 2 || r.Residual > 0.5 ||
			math.Abs(r.Exponent-b.radio.Link.Panel.CosineExponent) > 0.2 {
			t.Errorf("states %g dB apart: %+v, %v", imbalance, r, err)
		}
	}
}

func TestTheRouteHasTiltAndTheMirrorPose(t *testing.T) {
	b := newBench(2)
	b.setup.Poses = 100
	route := must(characterize.Route(b.setup))
	link := &b.setup.Link
	mirrors := func(pose geometry.Pose) bool {
		scene := oracle.At(link, pose)
		weights := fastloop.NewPanel(*link).At(pose).Weights.Float
		return scene.Coherence(weights, nil, make([]byte, 256))(b.setup.Receiver) > -0.5
	}
	tilted := func(pose geometry.Pose) bool { return math.Abs(pose.Tilt+12) > 25 }
	if len(route) != characterize.MaxPoses ||
		!slices.ContainsFunc(route, mirrors) || !slices.ContainsFunc(route, tilted) {
		t.Errorf("%v", route)
	}
}
