package study

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/study/chart"
	"example.com/heliostat.git/internal/world/geometry"
)

// Quantity is something that a sweep can vary.
type Quantity struct {
	Name    string
	Usual   []float64 // the values to take if none are given
	column  string
	label   string
	allowed geometry.Range
	whole   bool
	apply   func(p *slowloop.Problem, v float64)
}

// The quantities.
var (
	Power = &Quantity{
		Name: "power", Usual: Steps(20, 40, 9),
		column: "power_dbm", label: "transmit power (dBm)",
		allowed: geometry.Between(-300, 300),
		apply:   func(p *slowloop.Problem, v float64) { p.Link.BaseStation.PowerDBm = v },
	}
	// A plan depends on how many elements and antennas there are, not on their rows.
	Elements = &Quantity{
		Name: "elements", Usual: Steps(100, 500, 9),
		column: "elements", label: "elements",
		allowed: geometry.Between(1, site.MaxElements), whole: true,
		apply: func(p *slowloop.Problem, v float64) { p.Link.Panel.Grid.Rows, p.Link.Panel.Grid.Columns = 1, int(v) },
	}
	Antennas = &Quantity{
		Name: "antennas", Usual: Steps(32, 256, 8),
		column: "antennas", label: "antennas",
		allowed: geometry.Between(1, site.MaxAntennas), whole: true,
		apply: func(p *slowloop.Problem, v float64) {
			p.Link.BaseStation.Grid.Rows, p.Link.BaseStation.Grid.Columns = 1, int(v)
		},
	}
	Height = &Quantity{
		Name: "height", Usual: Steps(2, 30, 8), column: "height_m", label: "panel height (m)", allowed: geometry.Extent,
		apply: func(p *slowloop.Problem, v float64) { p.Link.Panel.Mount.Pivot.Z = v },
	}
	TargetSize = &Quantity{
		Name: "target-size", Usual: Steps(4, 28, 7),
		column: "target_size_m", label: "longer side of the target (m)",
		allowed: geometry.Between(0, 1e6),
		apply: func(p *slowloop.Problem, v float64) {
			size := geometry.Plan(p.Target.Bounds().Size())
			if size == (r2.Vec{}) {
				size = r2.Vec{X: 1, Y: 1}
			}
			p.Target = resized(p.Target, r2.Scale(v/max(size.X, size.Y), size))
		},
	}
	TargetLength = &Quantity{
		Name: "target-length", Usual: Steps(4, 28, 7),
		column: "target_length_m", label: "length of the target along y (m)",
		allowed: geometry.Between(0, 1e6),
		apply: func(p *slowloop.Problem, v float64) {
			p.Target = resized(p.Target, r2.Vec{X: p.Target.Bounds().Size().X, Y: v})
		},
	}
	Tolerance = &Quantity{
		Name: "tolerance", Usual: Steps(0, 2, 9),
		column: "tolerance_deg", label: "pointing tolerance (°)",
		allowed: geometry.Between(0, 45),
		apply:   func(p *slowloop.Problem, v float64) { p.Tolerance = v },
	}

	Quantities = []*Quantity{Power, Elements, Antennas, Height, TargetSize, TargetLength, Tolerance}
)

// Steps returns n values from one to another, evenly spaced.
func Steps(from, to float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = from + (to-from)*float64(i)/float64(max(n-1, 1))
	}
	return values
}

// resized stretches a target about its middle. One with nothing to stretch becomes a rectangle.
func resized(target geometry.Region, size r2.Vec) geometry.Region {
	box := target.Bounds()
	center := box.Center()
	old := box.Size()
	if old.X == 0 && size.X > 0 || old.Y == 0 && size.Y > 0 {
		return geometry.Rectangle(center, size)
	}
	target.Points = slices.Clone(target.Points)
	for i, p := range target.Points {
		d := r3.Sub(p, center)
		offset := r3.Vec{X: d.X * size.X / max(old.X, 1e-300), Y: d.Y * size.Y / max(old.Y, 1e-300), Z: d.Z}
		target.Points[i] = r3.Add(center, offset)
	}
	return target
}

// With returns the problem with the quantity at a value.
func (q *Quantity) With(p slowloop.Problem, value float64) slowloop.Problem {
	q.apply(&p, value)
	return p
}

// Sweep is the outcome of each scheme at each value of a quantity.
type Sweep struct {
	Quantity *Quantity
	Values   []float64
	Outcomes [][schemes]Outcome
}

// Sweep runs every scheme at every value, on all cores. A count is rounded to a
// whole number. done is called, from any goroutine, after each value.
func (q *Quantity) Sweep(ctx context.Context, p slowloop.Problem, values []float64, done func()) (*Sweep, error) {
	s := &Sweep{Quantity: q, Values: slices.Clone(values), Outcomes: make([][schemes]Outcome, len(values))}
	for i, v := range values {
		if err := q.allowed.Check(q.Name, v); err != nil {
			return nil, err
		}
		if q.whole {
			s.Values[i] = math.Round(v)
		}
		if !apart(new(q.With(p, v))) {
			return nil, fmt.Errorf("%s: at %g the target or the base station lies on the panel itself", q.Name, v)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, v := range s.Values {
		group.Go(func() (err error) {
			defer done()
			for scheme := Scheme(0); scheme < schemes && err == nil; scheme++ {
				s.Outcomes[i][scheme], err = scheme.Best(ctx, q.With(p, v))
			}
			return err
		})
	}
	return s, group.Wait()
}

func (s *Sweep) column(scheme Scheme, part func(Outcome) float64) []float64 {
	values := make([]float64, len(s.Values))
	for i := range values {
		values[i] = part(s.Outcomes[i][scheme])
	}
	return values
}

func snr(o Outcome) float64  { return o.SNR }
func pan(o Outcome) float64  { return o.Pose.Pan }
func tilt(o Outcome) float64 { return o.Pose.Tilt }

// Table returns the SNR of each scheme, and where the free ones ended up.
func (s *Sweep) Table() Table {
	t := Table{{s.Quantity.column, s.Values}}
	for scheme := range schemes {
		t = append(t, Column{strings.ReplaceAll(scheme.String(), " ", "_") + "_snr_db", s.column(scheme, snr)})
	}
	return append(t,
		Column{"rotated_pan_deg", s.column(Rotated, pan)},
		Column{"rotated_tilt_deg", s.column(Rotated, tilt)},
		Column{"moved_y_m", s.column(Moved, func(o Outcome) float64 { return o.Y })})
}

// Chart returns the SNR of each scheme as a line.
func (s *Sweep) Chart(title string) *chart.Lines {
	c := &chart.Lines{Labels: chart.Labels{Title: title, X: s.Quantity.label, Y: "worst SNR (dB)"}, X: s.Values}
	for scheme := range schemes {
		c.Series = append(c.Series, chart.Series{Name: scheme.String(), Y: s.column(scheme, snr), Style: int(scheme)})
	}
	return c
}
