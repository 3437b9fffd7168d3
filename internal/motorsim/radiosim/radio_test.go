package radiosim_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	pose = geometry.Pose{Pan: -7, Tilt: -13}
	user = r3.Vec{X: 8, Y: 7} // the middle of the hall's target
)

// hall returns the example's panel, with a base station of several antennas.
func hall(t *testing.T) *site.Panel {
	t.Helper()
	s, err := site.Load("../../../examples/radio.yaml")
	if err != nil {
		t.Fatal(err)
	}
	s.Panels[0].Link.BaseStation.Grid.Rows = 2
	s.Panels[0].Link.BaseStation.Grid.Columns = 3
	return &s.Panels[0]
}

func beamAt(link channel.Link, pose geometry.Pose, place r3.Vec) (beam fastloop.Beam) {
	fastloop.NewPanel(link).At(pose).Beam(&beam, fastloop.User{Position: place})
	return beam
}

// oracleSNR is in dB, with the weights of the fast loop.
func oracleSNR(link channel.Link, pose geometry.Pose, beam fastloop.Beam, place r3.Vec) float64 {
	scene := oracle.At(&link, pose)
	weights := fastloop.NewPanel(link).At(pose).Weights.Float
	return scene.SNR(place) + scene.Coherence(weights, beam.Phases, beam.States)(place)
}

// snr is in dB, with the radio's own weights.
func snr(t *testing.T, radio *radiosim.Radio, beam fastloop.Beam, place r3.Vec) float64 {
	t.Helper()
	ratio, err := radio.SNR(pose, radio.Weights(pose), beam.Phases, beam.States, place)
	if err != nil {
		t.Fatal(err)
	}
	return channel.DB(ratio)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f ± %g", what, got, want, tolerance)
	}
}

func TestSNRAgreesWithTheOracle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 30 {
		believed := hall(t).Link
		believed.Panel.States = channel.UniformStates(trial % 3)
		believed.Panel.Mount.Standoff = random.Float64() / 2
		beam := beamAt(believed, pose, user)

		truth := believed
		truth.Panel.Model = []channel.Model{channel.Paper, channel.Cosine}[trial%2]
		truth.Panel.CosineExponent = 3 * random.Float64()
		truth.Panel.Mount.Error = geometry.Misalignment{
			Heading: random.NormFloat64(), Pitch: random.NormFloat64(), Roll: random.NormFloat64(),
		}
		place := r3.Add(user, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64()})
		near(t, "the SNR", snr(t, &radiosim.Radio{Link: truth}, beam, place), oracleSNR(truth, pose, beam, place), 1e-3)
	}
}

func TestALeakAddsToEveryState(t *testing.T) {
	link := hall(t).Link
	beam := beamAt(link, pose, user)
	radio := &radiosim.Radio{Link: link, Leak: cmplx.Rect(0.3, 1)}
	link.Panel.States = []complex128{link.Panel.States[0] + radio.Leak, link.Panel.States[1] + radio.Leak}
	for y := -2.0; y < 8; y++ {
		place := r3.Vec{X: 8, Y: y}
		near(t, "the SNR", snr(t, radio, beam, place), oracleSNR(link, pose, beam, place), 1e-3)
	}
}

func TestABeamOnAScattererReachesTheUser(t *testing.T) {
	link := hall(t).Link
	link.Panel.States = nil
	link.Panel.CosineExponent = 0 // so that no direction is favoured
	wall := r3.Vec{X: 20, Y: -6, Z: 6}
	radio := &radiosim.Radio{Link: link, Scatterers: []radiosim.Scatterer{{Position: wall, GainDB: -10}}}
	peak := oracleSNR(link, pose, beamAt(link, pose, user), user)
	near(t, "the echo", snr(t, radio, beamAt(link, pose, wall), user), peak-10, 0.3)
}

func TestBehindThePanelOnlyTheDirectPathIsLeft(t *testing.T) {
	radio := &radiosim.Radio{Link: hall(t).Link, Leak: 0.1}
	beam := beamAt(radio.Link, pose, user)
	near(t, "the SNR", snr(t, radio, beam, r3.Vec{X: -9}), channel.FloorDB, 0)
	radio.Direct = 100
	near(t, "the SNR", snr(t, radio, beam, r3.Vec{X: -9}), 20, 1e-9)
}

func TestBestSNRAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 20 {
		radio := &radiosim.Radio{
			Link:       hall(t).Link,
			Leak:       complex(random.NormFloat64()/4, 0),
			Direct:     random.Float64() / 10 * float64(trial%2),
			Scatterers: []radiosim.Scatterer{{Position: r3.Vec{X: 9, Y: 5 * random.NormFloat64()}, GainDB: -3}},
		}
		panel := &radio.Link.Panel
		panel.Grid.Rows, panel.Grid.Columns = 2, 3
		panel.States = make([]complex128, 2+trial%3)
		for i := range panel.States {
			panel.States[i] = cmplx.Rect(random.Float64(), 2*math.Pi*random.Float64())
		}
		best := math.Inf(-1)
		kinds := len(panel.States)
		states := make([]byte, panel.Grid.Len())
		for pattern := range int(math.Pow(float64(kinds), float64(len(states)))) {
			for i := range states {
				states[i] = byte(pattern % kinds)
				pattern /= kinds
			}
			best = max(best, snr(t, radio, fastloop.Beam{States: states}, user))
		}
		near(t, "the best SNR", channel.DB(radio.BestSNR(pose, radio.Weights(pose), user)), best, 1e-9)
	}
}

func TestTheBestContinuousBeamIsFullyCoherent(t *testing.T) {
	radio := &radiosim.Radio{Link: hall(t).Link}
	radio.Link.Panel.States = nil
	scene := oracle.At(&radio.Link, pose)
	near(t, "the best SNR", channel.DB(radio.BestSNR(pose, radio.Weights(pose), user)), scene.SNR(user), 0.01)
}

func TestReadingsScatterAboutSignalAndNoise(t *testing.T) {
	radio := &radiosim.Radio{Link: hall(t).Link, Noise: 2, Rand: rand.New(rand.NewPCG(5, 6))}
	readings := make([]float64, 10_000)
	for i := range readings {
		readings[i] = radio.Reading(1)
	}
	mean, deviation := stat.MeanStdDev(readings, nil)
	near(t, "the mean", mean, -87, 0.1)
	near(t, "the scatter", deviation, 2, 0.1)
}

func TestAPatternOfAnotherPanelIsRefused(t *testing.T) {
	radio := &radiosim.Radio{Link: hall(t).Link}
	for name, beam := range map[string]fastloop.Beam{
		"too short":     {States: make([]byte, 255)},
		"a third state": {States: slices.Repeat([]byte{2}, 256)},
		"half of each":  {States: make([]byte, 128), Phases: make([]float32, 128)},
	} {
		if _, err := radio.SNR(pose, radio.Weights(pose), beam.Phases, beam.States, user); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
