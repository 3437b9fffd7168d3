package study_test

import (
	"math"
	"strings"
	"testing"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/study"
)

// The wanted values come from a separate implementation of the model.
func TestThePapersFigures(t *testing.T) {
	paper, err := study.NewPaper()
	if err != nil {
		t.Fatal(err)
	}
	claims, err := paper.Claims(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	want := map[string][2]float64{
		"point: rotated":                            {8.976, 0.02},
		"point: its pan":                            {31, 0.05},
		"point: its tilt":                           {-10, 0.05},
		"point: unrotated":                          {5.964, 0.02},
		"point: gain of rotating":                   {3.012, 0.02},
		"point: closed form":                        {8.823, 0.02},
		"point: tilt fixed at +10°":                 {8.343, 0.02},
		"point: pan fixed at +10°":                  {7.366, 0.02},
		"point: unrotated, moved along y":           {6.58, 0.02},
		"point: the y that it moves to":             {67, 0.5},
		"point, 40 dBm: 300 elements, rotated":      {20.354, 0.02},
		"point, 40 dBm: 400 elements, unrotated":    {19.841, 0.02},
		"area: rotated":                             {7.688, 0.02},
		"area: unrotated":                           {4.551, 0.02},
		"area: least δ1·δ2, rotated":                {0.815, 0.005},
		"area 10×4 m: pan fixed at +10°":            {6.626, 0.02},
		"area 10×28 m: pan fixed at +10°":           {4.763, 0.02},
		"area, panel 18 m high: tilt fixed at +10°": {5.824, 0.02},
		"area, panel 30 m high: tilt fixed at +10°": {2.942, 0.02},
		"point, tolerance 0.25°: rotated":           {8.938, 0.02},
		"area, tolerance 0.25°: rotated":            {7.655, 0.02},
	}
	if len(claims) != len(want) {
		t.Errorf("%d claims, want %d", len(claims), len(want))
	}
	for _, c := range claims {
		if w, ok := want[c.Case]; !ok || !(math.Abs(c.Ours-w[0]) <= w[1]) {
			t.Errorf("%s: %.4f, want %v ± %v", c.Case, c.Ours, w[0], w[1])
		}
	}
}

func paperArea(t *testing.T) slowloop.Problem {
	s, err := site.Parse("site", []byte(examples.Paper))
	if err != nil {
		t.Fatal(err)
	}
	return slowloop.NewProblem(&s.Panels[0], s.Panels[0].Target)
}

func TestEachQuantityMovesTheSNRItsOwnWay(t *testing.T) {
	for _, c := range []struct {
		quantity    *study.Quantity
		from, to    float64
		least, most float64 // change in dB
	}{
		{study.Power, 30, 40, 9.99, 10.01},
		{study.Elements, 100, 1000, 19.99, 20.01},
		{study.Antennas, 10, 100, 9.99, 10.01},
		{study.Height, 10, 30, -3, -1},
		{study.TargetSize, 0, 20, -3, -1},
		{study.TargetLength, 0, 28, -3, -1},
		{study.Tolerance, 0, 2, -1, -0.1},
	} {
		s, err := c.quantity.Sweep(t.Context(), paperArea(t), []float64{c.from, c.to}, func() {})
		if err != nil {
			t.Fatal(err)
		}
		change := s.Outcomes[1][study.Rotated].SNR - s.Outcomes[0][study.Rotated].SNR
		if !(change >= c.least && change <= c.most) {
			t.Errorf("%s from %v to %v changes the SNR by %.3f dB", c.quantity.Name, c.from, c.to, change)
		}
	}
}

func TestASchemeThatCannotServeLeavesItsCellEmpty(t *testing.T) {
	p := paperArea(t)
	p.Link.Panel.FieldOfView = 50
	s, err := study.Power.Sweep(t.Context(), p, []float64{30}, func() {})
	var csv strings.Builder
	if err != nil || s.Table().WriteCSV(&csv) != nil {
		t.Fatal(err)
	}
	if cells := strings.Split(strings.Split(csv.String(), "\n")[1], ","); cells[1] == "" || cells[3] != "" {
		t.Errorf("want a figure when rotated, and none with the pan fixed:\n%s", &csv)
	}
}
