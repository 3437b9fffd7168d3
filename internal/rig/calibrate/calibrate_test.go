package calibrate_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/rig/calibrate"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var trials = flag.Int("trials", 6, "calibrations of each kind of panel")

// paperSetup is the paper's site with a 32×32 panel, at the plan of either element model.
func paperSetup(t *testing.T, bits int, model channel.Model) calibrate.Setup {
	s, err := site.Parse("site", []byte(examples.Paper))
	if err != nil {
		t.Fatal(err)
	}
	receivers := []r3.Vec{{X: 30, Y: 75}, {X: 45, Y: 50}, {X: 30, Y: 20}}
	setup := calibrate.Setup{Link: s.Panels[0].Link, Probes: 200, Receivers: receivers}
	panel := &setup.Link.Panel
	panel.Grid.Rows, panel.Grid.Columns = 32, 32
	panel.States = channel.UniformStates(bits)
	panel.Model = model
	poses := map[channel.Model]geometry.Pose{
		channel.Paper:  {Pan: 31.5, Tilt: -13.7},
		channel.Cosine: {Pan: -7, Tilt: -13},
	}
	setup.Pose = poses[model]
	return setup
}

func radioFor(setup calibrate.Setup, truth geometry.Misalignment, seed uint64) *radiosim.Radio {
	radio := &radiosim.Radio{Link: setup.Link, Noise: 1, Floor: -25, Rand: rand.New(rand.NewPCG(seed, 7))}
	radio.Link.Panel.Mount.Error = truth
	radio.Link.UserGainDBi = 40*radio.Rand.Float64() - 20 // unknown to the fit
	return radio
}

func measureWith(setup calibrate.Setup, radio *radiosim.Radio) func(calibrate.Probe) (float64, error) {
	weights := fastloop.NewPanel(setup.Link).At(setup.Pose).Weights.Float
	return func(p calibrate.Probe) (float64, error) {
		return radio.Measure(setup.Pose, weights, p.Beam.Phases, p.Beam.States, setup.Receivers[p.Receiver])
	}
}

// coherence is what the beam for a user reaches on the true mount, if the controller believes in other errors.
func coherence(setup calibrate.Setup, believed, truth geometry.Misalignment, user r3.Vec) float64 {
	setup.Link.Panel.Mount.Error = believed
	table := fastloop.NewPanel(setup.Link).At(setup.Pose)
	var beam fastloop.Beam
	table.Beam(&beam, fastloop.User{Position: user})
	setup.Link.Panel.Mount.Error = truth
	scene := oracle.At(&setup.Link, setup.Pose)
	return scene.Coherence(table.Weights.Float, beam.Phases, beam.States)(user)
}

func TestSeededTrials(t *testing.T) {
	if testing.Short() {
		*trials = 1
	}
	for bits := range 2 {
		t.Run(fmt.Sprint(bits, "-bit"), func(t *testing.T) {
			var mu sync.Mutex
			var good, refused, within2Sigma int
			var worstLoss float64
			t.Cleanup(func() {
				t.Logf("%d of %d lose under 0.2 dB, %d were refused, and the worst loses %.3f dB; "+
					"%d of %d errors lie within 2σ",
					good, *trials, refused, worstLoss, within2Sigma, 3*(*trials-refused))
				if 100*good < 95**trials || 3*within2Sigma < 2*3*good {
					t.Fail()
				}
			})
			for seed := range uint64(*trials) {
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					t.Parallel()
					rng := rand.New(rand.NewPCG(seed, 6))
					truth := geometry.Misalignment{
						Heading: 10*rng.Float64() - 5, Pitch: 10*rng.Float64() - 5, Roll: 10*rng.Float64() - 5,
					}
					setup := paperSetup(t, bits, []channel.Model{channel.Paper, channel.Cosine}[seed%2])
					result, err := calibrate.Run(t.Context(), setup, measureWith(setup, radioFor(setup, truth, seed)))
					var loss float64
					users := []r3.Vec{{X: 30, Y: 80}, {X: 25, Y: 60, Z: 1.5}, {X: 70, Y: 65}, {X: 15, Y: 35}}
					for _, user := range users {
						ideal := coherence(setup, truth, truth, user)
						loss = max(loss, ideal-coherence(setup, result.Error, truth, user))
					}
					mu.Lock()
					defer mu.Unlock()
					if err != nil {
						refused++
						t.Log(err)
						return
					}
					worstLoss = max(worstLoss, loss)
					if loss < 0.2 && result.Probes <= 200 {
						good++
					}
					got, sigma := result.Error, result.Sigma
					deviations := []float64{
						(got.Heading - truth.Heading) / sigma.Heading,
						(got.Pitch - truth.Pitch) / sigma.Pitch,
						(got.Roll - truth.Roll) / sigma.Roll,
					}
					for _, z := range deviations {
						if math.Abs(z) < 2 {
							within2Sigma++
						}
					}
				})
			}
		})
	}
}

func TestTheRadioAgreesWithTheOracle(t *testing.T) {
	setup := paperSetup(t, 2, channel.Paper)
	truth := geometry.Misalignment{Heading: 1, Pitch: -0.5, Roll: 2}
	radio := radioFor(setup, truth, 1)
	radio.Noise, radio.Floor = 0, -200
	var beam fastloop.Beam
	fastloop.NewPanel(setup.Link).At(setup.Pose).Beam(&beam, fastloop.User{Position: setup.Receivers[0]})
	got, err := measureWith(setup, radio)(calibrate.Probe{Beam: &beam})
	scene := oracle.At(&radio.Link, setup.Pose)
	want := -90 + scene.SNR(setup.Receivers[0]) + coherence(setup, geometry.Misalignment{}, truth, setup.Receivers[0])
	if err != nil || math.Abs(got-want) > 1e-3 {
		t.Errorf("%.4f dBm, %v; want %.4f", got, err, want)
	}
}

func TestTheGainWonIsTrue(t *testing.T) {
	setup := paperSetup(t, 0, channel.Cosine)
	truth := geometry.Misalignment{Heading: 1, Pitch: -0.5, Roll: 0.5}
	result, err := calibrate.Run(t.Context(), setup, measureWith(setup, radioFor(setup, truth, 1)))
	var want float64
	for _, user := range setup.Receivers {
		uncalibrated := coherence(setup, geometry.Misalignment{}, truth, user)
		want += (coherence(setup, result.Error, truth, user) - uncalibrated) / 3
	}
	if err != nil || math.Abs(result.Gain-want) > 0.5 || want < 3 {
		t.Errorf("%+v, %v; want a gain of %.2f dB", result, err, want)
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, calibrate.ErrRefused) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}

func TestPureNoiseIsRefused(t *testing.T) {
	for seed := range uint64(*trials) {
		rng := rand.New(rand.NewPCG(seed, 8))
		spread := []float64{1, 6, 0, 15}[seed%4]
		setup := paperSetup(t, int(seed/4%2), channel.Cosine)
		_, err := calibrate.Run(t.Context(), setup, func(calibrate.Probe) (float64, error) {
			return -90 + spread*rng.NormFloat64(), nil
		})
		wantRefusal(t, err, "above the noise")
	}
}

func TestWhatCannotBeTrustedIsRefused(t *testing.T) {
	truth := geometry.Misalignment{Heading: 2, Pitch: 1, Roll: -3}
	for words, change := range map[string]func(*calibrate.Setup, *radiosim.Radio){
		"add one at about (": func(s *calibrate.Setup, _ *radiosim.Radio) { s.Receivers = s.Receivers[:1] },
		"one more receiver": func(s *calibrate.Setup, _ *radiosim.Radio) {
			s.Receivers = []r3.Vec{{X: 30, Y: 75}, {X: 32, Y: 73.3}}
		},
		"receivers[1] is out": func(s *calibrate.Setup, _ *radiosim.Radio) { s.Receivers[1].X = -30 },
		"allow more probes":   func(s *calibrate.Setup, _ *radiosim.Radio) { s.Probes = 40 },
		"above the noise":     func(_ *calibrate.Setup, r *radiosim.Radio) { r.Link.Panel.Mount.Error.Heading = 25 },
	} {
		setup := paperSetup(t, 0, channel.Cosine)
		radio := radioFor(setup, truth, 1)
		change(&setup, radio)
		_, err := calibrate.Run(t.Context(), setup, measureWith(setup, radio))
		wantRefusal(t, err, words)
	}
}
