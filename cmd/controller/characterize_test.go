package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// bench is a site that ends in its panel's keys for the elements.
const bench = `carrier_hz: 5e9
noise_dbm: -90
base_station: {position: [10, 0, 1], rows: 1, columns: 1, power_dbm: 0}
panels:
  - name: bench
    position: [0, 0, 1]
    rows: 8
    columns: 8
    target: {point: [7, -7, 0]}
`

func benchLink(t *testing.T, keys string) channel.Link {
	t.Helper()
	s, err := site.Parse("bench", []byte(bench+keys))
	if err != nil {
		t.Fatal(err)
	}
	return s.Panels[0].Link
}

// turn returns a file of the powers on a bench with these keys, with some scatter and one bad reading.
func turn(t *testing.T, keys string) string {
	link := benchLink(t, keys)
	random := rand.New(rand.NewPCG(1, 2))
	text := "pan,tilt,power_dbm\n30,20,-20\n"
	for pan := -15.0; pan <= 60; pan += 7.5 {
		for _, tilt := range []float64{-25, 10} {
			scene := oracle.At(&link, geometry.Pose{Pan: pan, Tilt: tilt})
			power := scene.SNR(r3.Vec{X: 7, Y: -7}) - 90 + 0.2*random.NormFloat64()
			text += fmt.Sprintf("%g,%g,%.2f\n", pan, tilt, power)
		}
	}
	return tempFile(t, "turn.csv", text)
}

func fitOnBench(t *testing.T, guess, file string, more ...string) (stdout, stderr string, code int) {
	path := tempFile(t, "site.yaml", bench+"    element_model: "+guess)
	args := []string{"characterize", "--site", path, "--from", file, "--receiver", "7,-7,0"}
	return execute(t, append(args, more...)...)
}

func TestAFileCorrectsTheGuess(t *testing.T) {
	for _, c := range []struct {
		guess, model string
		exponent     float64
	}{{"paper", "cosine", 1.7}, {"cosine", "paper", 0}} {
		file := turn(t, fmt.Sprintf("    element_model: %s\n    cosine_exponent: %g", c.model, c.exponent))
		plot := filepath.Join(t.TempDir(), "fit.svg")
		stdout, stderr, code := fitOnBench(t, c.guess, file, "--json", "--plot", plot)
		var fit struct {
			Model    string      `json:"element_model"`
			Exponent *float64    `json:"cosine_exponent"`
			States   *[]struct{} `json:"states"`
			Gain     float64     `json:"gain_db"`
		}
		err := json.Unmarshal([]byte(stdout), &fit)
		if err != nil || code != 0 || fit.Exponent == nil || fit.States == nil {
			t.Fatalf("exit code %d, %v\n%s%s", code, err, stdout, stderr)
		}
		if fit.Model != c.model || math.Abs(*fit.Exponent-c.exponent) > 0.1 || fit.Gain <= 0 {
			t.Errorf("%+v: %s", c, stdout)
		}
		if picture, err := os.ReadFile(plot); err != nil || !strings.Contains(string(picture), ">outlier<") {
			t.Errorf("the plot marks no outlier: %v", err)
		}
	}
}

func TestARefusalIsAFailure(t *testing.T) {
	few := tempFile(t, "few.csv", "pan,tilt,power\n0,0,-40\n10,0,-41\n")
	stdout, stderr, code := fitOnBench(t, "cosine", few, "--json")
	if code != 1 || stdout != "" || !strings.Contains(stderr, "refused") || !strings.Contains(stderr, "measure") {
		t.Errorf("exit code %d\n%s%s", code, stdout, stderr)
	}
}

func TestTheLinesForTheSiteFileLoad(t *testing.T) {
	state := func(gain, phase float64) *irsv1.ElementState {
		return &irsv1.ElementState{GainDb: gain, PhaseDeg: phase}
	}
	for _, states := range [][]*irsv1.ElementState{
		nil,
		{state(0, 0), state(0, 90), state(0, 180), state(0, 270)},
		{state(0, 0), state(0, 120), state(0, 240)},
		{state(0, 180), state(0, 0)},
		{state(-6.234, 190), state(-1.8, 9)},
	} {
		for model, exponent := range map[string]float64{"paper": 0, "cosine": 1.25} {
			var lines strings.Builder
			result := &irsv1.CharacterizationResult{ElementModel: model, CosineExponent: exponent, States: states}
			writeSiteLines(&lines, result)
			got := benchLink(t, lines.String()).Panel
			if string(got.Model) != model || len(got.States) != len(states) ||
				model == "cosine" && got.CosineExponent != exponent {
				t.Fatalf("%+v from\n%s", got, &lines)
			}
			for i, s := range states {
				want := cmplx.Rect(math.Pow(10, s.GetGainDb()/20), s.GetPhaseDeg()*math.Pi/180)
				if cmplx.Abs(got.States[i]-want) > 1e-3 {
					t.Errorf("state %d is %v from\n%s", i, got.States[i], &lines)
				}
			}
		}
	}
}

func TestAPointOnADiscretePanelHasItsBeamsSNR(t *testing.T) {
	for keys, want := range map[string]bool{"cosine": false, "cosine\n    phase_bits: 1": true} {
		stdout, _, _ := execute(t, "plan", "--site", tempFile(t, "site.yaml", bench+"    element_model: "+keys))
		if !strings.Contains(stdout, "worst SNR") || strings.Contains(stdout, "beam SNR") != want {
			t.Errorf("%s:\n%s", keys, stdout)
		}
	}
}
