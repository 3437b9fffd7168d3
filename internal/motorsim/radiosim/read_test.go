package radiosim_test

import (
	"math/cmplx"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

func parse(t *testing.T, text string) *radiosim.Scenario {
	t.Helper()
	s, err := radiosim.ParseScenario("s.yaml", text, hall(t))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestEveryKeyIsOptional(t *testing.T) {
	for _, text := range []string{"", "# nothing\n", "---\n", "{}", "users:\nleak:\n", "users: [{}]"} {
		s := parse(t, text)
		same(t, "the users", len(s.Users), 1)
		same(t, "the RNTI", s.Users[0].RNTI, 0x4601)
		same(t, "the place", s.Users[0].Position(time.Hour), user)
		same(t, "the link", s.Truth.Link, hall(t).Link)
	}
}

func TestTheExampleIsRead(t *testing.T) {
	s, err := radiosim.LoadScenario("../../../examples/scenarios/walker.yaml", hall(t))
	if err != nil {
		t.Fatal(err)
	}
	same(t, "the users", s.Users, []radiosim.User{{
		RNTI:       17921,
		Waypoints:  []r3.Vec{{X: 10, Y: 4}, {X: 10, Y: 10}, {X: 6, Y: 10}, {X: 6, Y: 4}},
		Speed:      0.5,
		Wait:       10 * time.Second,
		Loop:       true,
		Blocked:    []radiosim.Interval{{From: 40 * time.Second, To: 42 * time.Second}},
		Reconnects: []radiosim.Reconnect{{At: time.Minute, RNTI: 17922}},
	}})
	same(t, "the period", s.Period, 50*time.Millisecond)
	same(t, "a report", s.Reported(-70.4), -50)
	same(t, "the errors", s.Truth.Link.Panel.Mount.Error, geometry.Misalignment{Heading: 1.5, Pitch: -0.5})
	same(t, "the exponent", s.Truth.Link.Panel.CosineExponent, 1.5)
	same(t, "the scatterers", s.Truth.Scatterers,
		[]radiosim.Scatterer{{Position: r3.Vec{X: 12, Y: 1, Z: 1.5}, GainDB: -10}})
	near(t, "the leak's error", cmplx.Abs(s.Truth.Leak-complex(0.0766, 0.0643)), 0, 1e-4)
}

func TestTheTruthMayDifferFromTheSite(t *testing.T) {
	s := parse(t, "{element_model: paper, noise_dbm: −80, noise_db: 3, direct_snr_db: 10, seed: 7, "+
		"states: [{}, {gain_db: -20, phase_deg: 180}]}")
	same(t, "the model", s.Truth.Link.Panel.Model, channel.Paper)
	same(t, "the figures", []float64{s.Truth.Link.NoiseDBm, s.Truth.Noise, s.Truth.Direct}, []float64{-80, 3, 10})
	same(t, "the seed", s.Seed, 7)
	states := s.Truth.Link.Panel.States
	near(t, "the states' error", cmplx.Abs(states[0]-1)+cmplx.Abs(states[1]+0.1), 0, 1e-9)
}

func TestRNTIsThatAreLeftOutAreFreeOnes(t *testing.T) {
	users := parse(t, "users: [{reconnects: [{at: 1s}]}, {rnti: 17921}, {}]").Users
	got := []uint16{users[0].RNTI, users[1].RNTI, users[2].RNTI, users[0].Reconnects[0].RNTI}
	same(t, "the RNTIs", got, []uint16{17922, 17921, 17923, 17924})
}

func TestAUserWalks(t *testing.T) {
	const route = "waypoints: [[5, 0, 0], [8, 0, 0], [8, 0, 0], [8, 4, 0]], speed_m_s: 0.5, wait: 10s"
	users := parse(t, "users: [{"+route+"}, {loop: true, "+route+"}, {loop: true, position: [1, 2, 3]}]").Users
	for _, test := range []struct {
		user    int
		seconds time.Duration
		want    r3.Vec
	}{
		{0, 9, r3.Vec{X: 5}},
		{0, 12, r3.Vec{X: 6}},
		{0, 18, r3.Vec{X: 8, Y: 1}},
		{0, 99, r3.Vec{X: 8, Y: 4}},
		{1, 29, r3.Vec{X: 6.5, Y: 2}},
		{1, 36, r3.Vec{X: 6}},
		{2, 5, r3.Vec{X: 1, Y: 2, Z: 3}},
	} {
		got := users[test.user].Position(test.seconds * time.Second)
		near(t, "the error in the position", r3.Norm(r3.Sub(got, test.want)), 0, 1e-9)
	}
}

func TestBadScenariosAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"seed: 1\nnoise: 1":                          "s.yaml:2: noise: unknown key; the keys here are",
		"seed: 1\nseed: 2":                           "s.yaml:2: seed: is given twice; the first is on line 1",
		"seed: 1\n---\nseed: 2":                      "a second YAML document",
		"users: [":                                   "not valid YAML",
		"[1]":                                        "the file: must be a mapping",
		"noise_db: 1,5":                              `noise_db: "1,5" is not a number`,
		"noise_db: NaN":                              "NaN is outside",
		"whole_db: 2":                                "is not true or false",
		"report_period: 50":                          "with its unit",
		"report_period: 1ms":                         "must be at least 10ms",
		"element_model: flat":                        `"flat" is not paper or cosine`,
		"states: [{}]":                               "there are 1, and the site file gives the panel 2",
		"scatterers: [{gain_db: -3}]":                "scatterers[0]: needs a place",
		"users: {rnti: 1}":                           "users: must be a list",
		"users: &u [*u]":                             "users[0]: must be a mapping",
		"users: [{rnti: 1.5}]":                       "users[0].rnti: 1.5 is not a whole number",
		"users: [{rnti: 70000}]":                     "70000 is outside",
		"users: [{rnti: 5}, {rnti: 5}]":              "users[1].rnti: 5 is users[0].rnti too",
		"users: [{position: [1, 2]}]":                "[x, y, z]",
		"users: [{position: [1, ~, 2]}]":             "users[0].position[1]",
		"users: [{position: [0, 0, 4]}]":             "lies on the panel itself",
		"users: [{reconnects: [{rnti: 5}]}]":         "needs a time",
		"users: [{blocked: [{to: 0s}]}]":             "must come after from",
		"users: [" + strings.Repeat("{},", 65) + "]": "the limit is 64",
		"users: [{position: [1, 2, 3], waypoints: [[4, 5, 6]]}]": "either position or waypoints",
	} {
		_, err := radiosim.ParseScenario("s.yaml", text, hall(t))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestAnObservedTargetGivesUsersNoPlace(t *testing.T) {
	panel := hall(t)
	panel.Target = site.Target{Observed: &site.Observed{}}
	s, err := radiosim.LoadScenario("", panel)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := radiosim.NewStation(s, radiosim.Rig{}); err == nil || !strings.Contains(err.Error(), "no place") {
		t.Errorf("got %v, want an error about the place", err)
	}
}
