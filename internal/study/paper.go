package study

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

// Paper holds the two problems of the paper's Section V. Neither allows for pointing error.
type Paper struct {
	point, area slowloop.Problem
	rectangle   site.Rectangle
}

// NewPaper returns the paper's problems.
func NewPaper() (*Paper, error) {
	s, err := site.Parse("the built-in site", []byte(examples.Paper))
	if err != nil {
		return nil, err
	}
	panel := &s.Panels[0]
	panel.Mount.Tolerance = 0
	return &Paper{
		point:     slowloop.NewProblem(panel, site.Target{Point: &panel.Target.Rectangle.Center}),
		area:      slowloop.NewProblem(panel, panel.Target),
		rectangle: *panel.Target.Rectangle,
	}, nil
}

// Claim is a figure that the paper quotes, beside ours.
type Claim struct {
	Case  string  `json:"case"`
	Paper string  `json:"paper"` // empty where it gives none
	Ours  float64 `json:"ours"`
	Unit  string  `json:"unit"`
}

// Claims computes every figure that the paper quotes.
func (p *Paper) Claims(ctx context.Context) ([]Claim, error) {
	// The one error that planning can meet is the end of ctx.
	best := func(s Scheme, problem slowloop.Problem) Outcome {
		o, _ := s.Best(ctx, problem)
		return o
	}
	closedForm, _ := slowloop.Find(ctx, p.point, slowloop.ClosedForm)
	rotated, unrotated, moved := best(Rotated, p.point), best(Unrotated, p.point), best(Moved, p.point)
	area := best(Rotated, p.area)
	strong := Power.With(p.point, 40)
	return []Claim{
		{"point: rotated", "", rotated.SNR, "dB"},
		{"point: its pan", "", rotated.Pose.Pan, "°"},
		{"point: its tilt", "below 0", rotated.Pose.Tilt, "°"},
		{"point: unrotated", "", unrotated.SNR, "dB"},
		{"point: gain of rotating", "3", rotated.SNR - unrotated.SNR, "dB"},
		{"point: closed form", "near the optimum", closedForm.Worst, "dB"},
		{"point: tilt fixed at +10°", "", best(FixedTilt, p.point).SNR, "dB"},
		{"point: pan fixed at +10°", "", best(FixedPan, p.point).SNR, "dB"},
		{"point: unrotated, moved along y", "below those that rotate", moved.SNR, "dB"},
		{"point: the y that it moves to", "", moved.Y, "m"},
		{"point, 40 dBm: 300 elements, rotated", "20", best(Rotated, Elements.With(strong, 300)).SNR, "dB"},
		{"point, 40 dBm: 400 elements, unrotated", "20", best(Unrotated, Elements.With(strong, 400)).SNR, "dB"},
		{"area: rotated", "", area.SNR, "dB"},
		{"area: unrotated", "", best(Unrotated, p.area).SNR, "dB"},
		{"area: least δ1·δ2, rotated", "above 0.8124", slices.Min(p.deltaOverArea(area.Pose).Values), ""},
		{"area 10×4 m: pan fixed at +10°", "6.6", best(FixedPan, TargetLength.With(p.area, 4)).SNR, "dB"},
		{"area 10×28 m: pan fixed at +10°", "4.7", best(FixedPan, TargetLength.With(p.area, 28)).SNR, "dB"},
		{"area, panel 18 m high: tilt fixed at +10°", "5.8", best(FixedTilt, Height.With(p.area, 18)).SNR, "dB"},
		{"area, panel 30 m high: tilt fixed at +10°", "2.9", best(FixedTilt, Height.With(p.area, 30)).SNR, "dB"},
		{"point, tolerance 0.25°: rotated", "", best(Rotated, Tolerance.With(p.point, 0.25)).SNR, "dB"},
		{"area, tolerance 0.25°: rotated", "", best(Rotated, Tolerance.With(p.area, 0.25)).SNR, "dB"},
	}, ctx.Err()
}

// deltas returns the paper's δ1 and δ2, both 0 where an end is behind the panel.
func deltas(p *slowloop.Problem, pose geometry.Pose, user r3.Vec) (float64, float64) {
	frame := p.Link.Panel.Mount.Frame(pose)
	source, local := frame.Local(p.Link.BaseStation.Position), frame.Local(user)
	if math.Min(source.Z, local.Z) < 0 {
		return 0, 0
	}
	f := p.Link.PlateFactors(source, local)
	return f.Projection, f.Shape
}

func (p *Paper) deltaOverArea(pose geometry.Pose) *slowloop.Map {
	box := p.area.Target.Bounds()
	across, up := geometry.Between(box.Min.X, box.Max.X), geometry.Between(box.Min.Y, box.Max.Y)
	return slowloop.NewMap(across, up, 101, 101, func(x, y float64) float64 {
		projection, shape := deltas(&p.area, pose, r3.Vec{X: x, Y: y})
		return projection * shape
	})
}
