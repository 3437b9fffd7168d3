package study

import (
	"context"
	"fmt"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/study/chart"
	"example.com/heliostat.git/internal/world/geometry"
)

// Figure is one of the paper's result figures. Its name starts with its number there.
type Figure struct {
	Name string
	Make func(context.Context) (Table, []chart.Chart, error)
}

// Figures returns every result figure of the paper.
func (p *Paper) Figures() []Figure {
	return []Figure{
		{"fig04-deltas-quarter-wave", p.deltaMaps(0.25)},
		{"fig05-deltas-tenth-wave", p.deltaMaps(0.1)},
		{"fig06-three-methods", p.threeMethods},
		{"fig07-snr-by-power", p.pair("Point: SNR against power", Power, Antennas, 128, 64, "M = %g")},
		{"fig08-snr-by-elements", p.pair("Point: SNR against elements", Elements, Power, 40, 30, "%g dBm")},
		{"fig09-rotated-or-moved", single("Point: rotating against moving the panel", Power, p.point)},
		{"fig10-across-the-area", p.acrossTheArea},
		{"fig11-snr-by-area-length", single("Area: worst SNR against its length", TargetLength, p.area)},
		{"fig12-snr-by-height", p.byHeight},
	}
}

type figureFunc = func(context.Context) (Table, []chart.Chart, error)

var poseAxes = chart.Labels{X: "pan θ (°)", Y: "tilt φ (°)"}

func titled(l chart.Labels, title string) chart.Labels {
	l.Title = title
	return l
}

// overPoses maps a function of δ1 and δ2 at the paper's point.
func overPoses(p slowloop.Problem, window geometry.Limits, f func(projection, shape float64) float64) *slowloop.Map {
	return slowloop.NewMap(window.Pan, window.Tilt, 181, 181, func(pan, tilt float64) float64 {
		return f(deltas(&p, geometry.Pose{Pan: pan, Tilt: tilt}, p.Target.Points[0]))
	})
}

func product(a, b float64) float64 { return a * b }

// nodes returns a table of where the nodes of a map lie.
func nodes(m *slowloop.Map, x, y string) Table {
	t := Table{{Name: x}, {Name: y}}
	for i := range m.Values {
		t[0].Values = append(t[0].Values, m.X(i%m.Columns))
		t[1].Values = append(t[1].Values, m.Y(i/m.Columns))
	}
	return t
}

func (p *Paper) deltaMaps(wavelengths float64) figureFunc {
	return func(context.Context) (table Table, charts []chart.Chart, err error) {
		problem := p.point
		side := wavelengths * problem.Link.Wavelength
		problem.Link.Panel.ElementWidth, problem.Link.Panel.ElementHeight = side, side
		for _, part := range []struct {
			name, column string
			f            func(projection, shape float64) float64
		}{
			{"δ1", "delta1", func(projection, _ float64) float64 { return projection }},
			{"δ2", "delta2", func(_, shape float64) float64 { return shape }},
			{"δ1·δ2", "delta", product},
		} {
			m := overPoses(problem, problem.Limits, part.f)
			if table == nil {
				table = nodes(m, "pan_deg", "tilt_deg")
			}
			table = append(table, Column{part.column, m.Values})
			title := fmt.Sprintf("%s, for elements of %g λ", part.name, wavelengths)
			labels := titled(poseAxes, title)
			charts = append(charts, &chart.Heat{Labels: labels, Map: m, Unit: part.name, Scale: geometry.Range{Max: 1}})
		}
		return table, charts, nil
	}
}

func (p *Paper) threeMethods(ctx context.Context) (Table, []chart.Chart, error) {
	var marks []chart.Mark
	var found slowloop.Rating
	for _, method := range []slowloop.Method{slowloop.Exhaustive, slowloop.Algorithm2, slowloop.ClosedForm} {
		var err error
		if found, err = slowloop.Find(ctx, p.point, method); err != nil {
			return nil, nil, err
		}
		marks = append(marks, chart.PoseMark(fmt.Sprintf("%s: %.3f dB", method, found.Worst), found.Pose))
	}
	whole := overPoses(p.point, p.point.Limits, product)
	closeUp := overPoses(p.point, p.point.Limits.Around(found.Pose, 1), product)
	return append(nodes(whole, "pan_deg", "tilt_deg"), Column{"delta", whole.Values}), []chart.Chart{
		&chart.Heat{
			Labels: titled(poseAxes, "δ1·δ2, and the poses of three methods"),
			Map:    whole, Unit: "δ1·δ2", Marks: marks,
		},
		&chart.Heat{
			Labels: titled(poseAxes, "Within 1° of facing the base station"),
			Map:    closeUp, Unit: "δ1·δ2", Marks: marks,
		},
	}, nil
}

func single(title string, q *Quantity, problem slowloop.Problem) figureFunc {
	return func(ctx context.Context) (Table, []chart.Chart, error) {
		s, err := q.Sweep(ctx, problem, q.Usual, func() {})
		if err != nil {
			return nil, nil, err
		}
		return s.Table(), []chart.Chart{s.Chart(title)}, nil
	}
}

// pair sweeps q for the point at two values of another quantity, the second in dashes.
func (p *Paper) pair(title string, q, other *Quantity, first, second float64, format string) figureFunc {
	return func(ctx context.Context) (Table, []chart.Chart, error) {
		table := Table{{q.column, q.Usual}}
		lines := &chart.Lines{Labels: chart.Labels{Title: title, X: q.label, Y: "SNR (dB)"}, X: q.Usual}
		for _, v := range []float64{first, second} {
			s, err := q.Sweep(ctx, other.With(p.point, v), q.Usual, func() {})
			if err != nil {
				return nil, nil, err
			}
			for _, c := range s.Table()[1 : 1+Moved] {
				table = append(table, Column{fmt.Sprintf("%s_at_%g_%s", c.Name, v, other.column), c.Values})
			}
			for _, series := range s.Chart("").Series[:Moved] {
				series.Name = series.Name + ", " + fmt.Sprintf(format, v)
				series.Dashed = v == second
				lines.Series = append(lines.Series, series)
			}
		}
		return table, []chart.Chart{lines}, nil
	}
}

func (p *Paper) acrossTheArea(ctx context.Context) (Table, []chart.Chart, error) {
	best, err := Rotated.Best(ctx, p.area)
	if err != nil {
		return nil, nil, err
	}
	delta := p.deltaOverArea(best.Pose)
	coverage := slowloop.Coverage(p.area.Link, best.Pose, p.rectangle, delta.Columns, delta.Rows)
	axes := chart.Labels{X: "x (m)", Y: "y (m)"}
	table := append(nodes(delta, "x_m", "y_m"), Column{"delta", delta.Values}, Column{"snr_db", coverage.Values})
	return table, []chart.Chart{
		&chart.Heat{Labels: titled(axes, "δ1·δ2 across the area, rotated"), Map: delta, Unit: "δ1·δ2", Square: true},
		&chart.Heat{Labels: titled(axes, "SNR across the area, rotated"), Map: coverage, Unit: "dB", Square: true},
	}, nil
}

func (p *Paper) byHeight(ctx context.Context) (Table, []chart.Chart, error) {
	s, err := Height.Sweep(ctx, p.area, Height.Usual, func() {})
	if err != nil {
		return nil, nil, err
	}
	pose := &chart.Lines{
		Labels: chart.Labels{Title: "Area: the best pose", X: Height.label, Y: "angle (°)"}, X: s.Values,
		Series: []chart.Series{
			{Name: "pan θ", Y: s.column(Rotated, pan)},
			{Name: "tilt φ", Y: s.column(Rotated, tilt), Style: 1},
		},
	}
	return s.Table(), []chart.Chart{s.Chart("Area: worst SNR against the panel's height"), pose}, nil
}
