package fastloop_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var (
	paperUser = r3.Vec{X: 30, Y: 80}
	paperPose = geometry.Pose{Pan: -7, Tilt: -14}
)

func linkOf(t testing.TB, text []byte) channel.Link {
	t.Helper()
	s, err := site.Parse("site", text)
	if err != nil {
		t.Fatal(err)
	}
	return s.Panels[0].Link
}

// paperLink is the paper's site with another carrier and a square panel.
func paperLink(t testing.TB, carrier float64, side, bits int) channel.Link {
	link := linkOf(t, []byte(examples.Paper))
	link.Wavelength = channel.SpeedOfLight / carrier
	half := link.Wavelength / 2
	link.BaseStation.Grid.ColumnPitch, link.BaseStation.Grid.RowPitch = half, half
	link.Panel.Grid = geometry.Grid{Rows: side, Columns: side, ColumnPitch: half, RowPitch: half}
	link.Panel.ElementWidth, link.Panel.ElementHeight = half/2, half/2
	link.Panel.States = channel.UniformStates(bits)
	return link
}

// serve returns the user's beam, and its coherence anywhere by the exact channel.
func serve(t *testing.T, link channel.Link, pose geometry.Pose, u fastloop.User) (fastloop.Beam, func(r3.Vec) float64) {
	t.Helper()
	table := fastloop.NewPanel(link).At(pose)
	var beam fastloop.Beam
	table.Beam(&beam, u)
	if beam.Status != fastloop.OK {
		t.Fatalf("status %v", beam.Status)
	}
	got, want := oracle.Power(table.Weights.Float), math.Pow(10, link.BaseStation.PowerDBm/10)/1000
	if math.Abs(got/want-1) > 1e-6 {
		t.Errorf("‖w‖² = %v, want %v", got, want)
	}
	if slices.ContainsFunc(beam.Phases, func(p float32) bool { return !(p >= 0 && float64(p) < 2*math.Pi) }) {
		t.Error("a phase is outside [0, 2π)")
	}
	scene := oracle.At(&link, pose)
	return beam, scene.Coherence(table.Weights.Float, beam.Phases, beam.States)
}

func TestReferenceBeams(t *testing.T) {
	data, err := os.ReadFile("../../testdata/beams.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	var cases int
	var worstCoherence, worstSNR float64
	for line := range bytes.Lines(data) {
		var c struct {
			Site      json.RawMessage
			Pan       float64 `json:"pan_deg"`
			Tilt      float64 `json:"tilt_deg"`
			User      [3]float64
			Coherence float64 `json:"coherence_db"`
			SNR       float64 `json:"snr_db"`
		}
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		cases++
		user := r3.Vec{X: c.User[0], Y: c.User[1], Z: c.User[2]}
		pose := geometry.Pose{Pan: c.Pan, Tilt: c.Tilt}
		beam, coherence := serve(t, linkOf(t, c.Site), pose, fastloop.User{Position: user})
		offCoherence, offSNR := math.Abs(coherence(user)-c.Coherence), math.Abs(beam.SNR-c.SNR)
		if !(offCoherence <= 0.02 && offSNR <= 0.1) {
			t.Errorf("case %d: coherence %.4f dB, want %.4f; SNR %.4f dB, want %.4f",
				cases, coherence(user), c.Coherence, beam.SNR, c.SNR)
		}
		worstCoherence, worstSNR = max(worstCoherence, offCoherence), max(worstSNR, offSNR)
	}
	t.Logf("%d cases: coherence within %.4f dB, SNR within %.4f dB", cases, worstCoherence, worstSNR)
}

func TestBeamsHoldOverCarriersDistancesAndOrigins(t *testing.T) {
	for _, carrier := range []float64{1e9, 5.5e9, 28e9, 140e9} {
		for _, distance := range []float64{1, 30, 1e4} {
			for _, origin := range []r3.Vec{{}, {X: 4.5e6, Y: -9e6, Z: 3e3}} {
				link := paperLink(t, carrier, 40, 0)
				link.BaseStation.Grid.Rows, link.BaseStation.Grid.Columns = 1, 2
				link.Panel.Mount.Standoff = 0.1
				link.Panel.Mount.Pivot = r3.Add(link.Panel.Mount.Pivot, origin)
				link.BaseStation.Position = r3.Add(link.BaseStation.Position, origin)
				user := r3.Add(link.Panel.Mount.Pivot, r3.Scale(distance, r3.Unit(r3.Vec{X: 3, Y: 3, Z: -1})))
				beam, coherence := serve(t, link, paperPose, fastloop.User{Position: user})
				scene := oracle.At(&link, paperPose)
				if got := coherence(user); !(got > -0.02 && math.Abs(beam.SNR-scene.SNR(user)-got) < 0.01) {
					t.Errorf("%g Hz, %g m, origin %v: coherence %.4f dB; SNR %.3f dB, want %.3f",
						carrier, distance, origin, got, beam.SNR, scene.SNR(user)+got)
				}
			}
		}
	}
}

func TestSNRCountsABaseStationBeamNarrowerThanThePanel(t *testing.T) {
	link := paperLink(t, 2.4e9, 48, 0)
	link.BaseStation.Position = r3.Vec{X: 10, Y: 45, Z: 2}
	beam, coherence := serve(t, link, paperPose, fastloop.User{Position: paperUser})
	if got := coherence(paperUser); got > -0.5 || math.Abs(beam.Coherence-got) > 0.1 {
		t.Errorf("claimed %.3f dB, really %.3f dB", beam.Coherence, got)
	}
}

func TestEachUserGetsItsOwnStatus(t *testing.T) {
	link := paperLink(t, 2.4e9, 4, 1)
	panel := fastloop.NewPanel(link)
	for _, c := range []struct {
		pan  float64
		user fastloop.User
		want fastloop.Status
	}{
		{0, fastloop.User{Position: paperUser}, fastloop.OK},
		{0, fastloop.User{Position: paperUser, Uncertainty: 1e9}, fastloop.OK},
		{0, fastloop.User{Position: r3.Vec{X: -5, Y: 50}}, fastloop.UserHidden},
		{-80, fastloop.User{Position: paperUser}, fastloop.BaseStationHidden},
		{0, fastloop.User{Position: r3.Vec{X: math.NaN()}}, fastloop.InvalidPosition},
		{0, fastloop.User{Position: r3.Vec{X: math.Inf(1)}}, fastloop.InvalidPosition},
		{0, fastloop.User{Position: r3.Vec{X: 1e300}}, fastloop.InvalidPosition},
		{0, fastloop.User{Position: link.Panel.Mount.Pivot}, fastloop.InvalidPosition},
		{0, fastloop.User{Position: paperUser, Uncertainty: -1}, fastloop.InvalidUncertainty},
		{0, fastloop.User{Position: paperUser, Uncertainty: math.NaN()}, fastloop.InvalidUncertainty},
	} {
		beam := fastloop.Beam{States: []byte{1}} // left from an earlier user
		panel.At(geometry.Pose{Pan: c.pan}).Beam(&beam, c.user)
		if beam.Status != c.want || (len(beam.States) > 0) != (c.want == fastloop.OK) ||
			math.IsNaN(beam.SNR+beam.Coherence) {
			t.Errorf("%+v: %+v, want status %v", c.user, beam, c.want)
		}
	}
}

func TestLargeBatchEqualsSingleBeams(t *testing.T) {
	table := fastloop.NewPanel(paperLink(t, 28e9, 64, 2)).At(paperPose)
	rng := rand.New(rand.NewPCG(1, 1))
	users := make([]fastloop.User, 64)
	want, got := make([]fastloop.Beam, len(users)), make([]fastloop.Beam, len(users))
	for i := range users {
		users[i] = fastloop.User{Position: r3.Vec{X: 60*rng.Float64() - 10, Y: 80}, Uncertainty: float64(i / 60)}
		table.Beam(&want[i], users[i])
	}
	if err := table.Beams(t.Context(), got, users); err != nil {
		t.Fatal(err)
	}
	if !cmp.Equal(want, got) {
		t.Error("the batch differs from the beams one by one")
	}
}

func TestBeamDoesNotAllocate(t *testing.T) {
	for bits := range 2 {
		table := fastloop.NewPanel(paperLink(t, 28e9, 16, bits)).At(paperPose)
		var beam fastloop.Beam
		// Under the race detector a pool drops a quarter of its items, which the average rounds away.
		if n := testing.AllocsPerRun(500, func() { table.Beam(&beam, fastloop.User{Position: paperUser}) }); n != 0 {
			t.Errorf("%d bits: %v allocations a beam", bits, n)
		}
	}
}
