// Package calibrate finds a mount's heading and levelling errors by radio.
//
// A mount that stands askew shifts each beam off its user. At each of a few
// receivers, probe beams search for that shift and then straddle it, where the
// power falls most steeply. One receiver fixes two of the three errors: a turn
// about the bisector of base station and receiver shifts nothing. Receivers in
// other directions fix the third.
package calibrate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// The limits of a run.
const (
	MaxReceivers = 16
	MaxProbes    = 2000
	MaxError     = 20 // degrees
)

// ErrRefused starts the errors of a run that cannot give a trustworthy result.
// They say what to measure next.
var ErrRefused = errors.New("the calibration is refused")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrRefused, fmt.Sprintf(format, args...))
}

// Setup describes a run.
type Setup struct {
	// Link includes any earlier calibration, round which the search then runs.
	Link channel.Link
	Pose geometry.Pose
	// Receivers are visited once each, in order.
	Receivers []r3.Vec
	// Probes bounds the measurements. 0 means 200, or more if the panel needs them.
	Probes int
	// Reach is the largest error to look for on each axis, in degrees. 0 means 6.
	Reach float64
}

// Probe is a request for one measurement.
type Probe struct {
	Index, Total int
	Receiver     int // an index of Setup.Receivers
	Beam         *fastloop.Beam
}

// Result is a fit that can be trusted.
type Result struct {
	Error geometry.Misalignment
	// Sigma holds the standard deviation of each error.
	Sigma geometry.Misalignment
	// Gain is the mean dB that the receivers' beams win by the fit.
	Gain float64
	// Residual is the rms dB by which the fit misses the measurements.
	Residual float64
	Probes   int
}

// run is the state of one calibration.
type run struct {
	Setup
	table    *fastloop.Table
	aperture r2.Vec // height and width in wavelengths
	stations []station
	// cloud holds the errors that the searches so far allow.
	cloud []geometry.Misalignment
	taken int
}

// station is what was measured at one receiver.
type station struct {
	position r3.Vec
	probes   []*fastloop.Probe
	powers   []float64 // linear
}

// fewestStraddles is the least number of probes round a receiver's peak.
const fewestStraddles = 8

// Run calls measure for the power in dBm that each probe gives, and fits the errors.
func Run(ctx context.Context, setup Setup, measure func(Probe) (float64, error)) (Result, error) {
	r, err := newRun(setup)
	if err != nil {
		return Result{}, err
	}
	var best estimate
	for i, position := range r.Receivers {
		r.stations = append(r.stations, station{position: position})
		take := func(turns []r2.Vec) error {
			s := &r.stations[i]
			for _, turn := range turns {
				probe := r.table.Probe(position, turn)
				dBm, err := measure(Probe{Index: r.taken, Total: r.Probes, Receiver: i, Beam: &probe.Beam})
				if err != nil {
					return err
				}
				s.probes = append(s.probes, probe)
				s.powers = append(s.powers, channel.Ratio(dBm))
				r.taken++
			}
			return ctx.Err()
		}

		later := len(r.Receivers) - 1 - i
		turns := r.search(position)
		if r.taken+len(turns)+fewestStraddles*(1+later) > r.Probes {
			return Result{}, refuse("the searches found no clear beam, and have used up the probes; " +
				"check that each receiver is at its position and hears the panel well above the noise, " +
				"or allow more probes")
		}
		if err := take(turns); err != nil {
			return Result{}, err
		}
		r.narrow(&r.stations[i], turns)
		best = r.fit(1)

		// Later searches are small, as this one has ruled most errors out.
		spare := r.Probes - r.taken
		if later > 0 {
			spare -= len(r.search(r.Receivers[i+1])) + (later-1)*12
		}
		if err := take(straddle(r.shift(best.errors, position), max(spare/(1+later), fewestStraddles))); err != nil {
			return Result{}, err
		}
	}
	return r.judge(r.fit(4, best))
}

func newRun(setup Setup) (*run, error) {
	r := &run{Setup: setup, table: fastloop.NewPanel(setup.Link).At(setup.Pose)}
	width, height := r.Link.Panel.Grid.Size()
	r.aperture = r2.Scale(1/r.Link.Wavelength, r2.Vec{X: height, Y: width})
	if r.Reach == 0 {
		r.Reach = 6
	}
	if r.Link.Panel.Grid.Rows == 1 || r.Link.Panel.Grid.Columns == 1 {
		return nil, refuse("a panel of one row or one column cannot steer both ways, " +
			"so its probes cannot tell the errors apart")
	}
	for i, position := range r.Receivers {
		var beam fastloop.Beam
		r.table.Beam(&beam, fastloop.User{Position: position})
		if beam.Status == fastloop.BaseStationHidden {
			return nil, refuse("the base station is out of view at this pose; move the panel first")
		} else if beam.Status != fastloop.OK {
			others := slices.Delete(slices.Clone(r.Receivers), i, i+1)
			return nil, refuse("receivers[%d] is out of the panel's view; try %s instead", i, r.advice(others))
		}
	}
	// No run finds a shift to better than this, in beamwidths.
	const bestCase = 0.005
	if bestCase*r.weakest(r.Receivers) > r.sigmaLimit() {
		return nil, refuse("receivers in one direction cannot tell the three errors apart; add one at %s",
			r.advice(r.Receivers))
	}

	r.fillCloud()
	needs := len(r.search(r.Receivers[0])) + 12 + len(r.Receivers)*(12+fewestStraddles)
	if r.Probes == 0 {
		r.Probes = min(max(200, needs*5/4), MaxProbes)
	}
	if needs > r.Probes {
		return nil, refuse("a search of ±%g° takes this panel about %d probes, and %d are allowed; "+
			"look for smaller errors, or allow more probes, up to %d", r.Reach, needs, r.Probes, MaxProbes)
	}
	return r, nil
}

// frame returns the panel's frame if the mount had these errors.
func (r *run) frame(errors geometry.Misalignment) geometry.Frame {
	mount := r.Link.Panel.Mount
	mount.Error = errors
	return mount.Frame(r.Pose)
}

// shift returns by how many beamwidths a receiver's beam would have to be
// turned if the mount had these errors.
func (r *run) shift(errors geometry.Misalignment, receiver r3.Vec) r2.Vec {
	slope := func(f geometry.Frame) r3.Vec {
		source, user := f.Local(r.Link.BaseStation.Position), f.Local(receiver)
		return r3.Add(r3.Scale(1/geometry.Length(source), source), r3.Scale(1/geometry.Length(user), user))
	}
	d := r3.Sub(slope(r.frame(errors)), slope(r.frame(r.Link.Panel.Mount.Error)))
	return r2.Vec{X: d.X * r.aperture.X, Y: d.Y * r.aperture.Y}
}

// beamwidth returns the least error, in degrees, that shifts a beam by its width.
func (r *run) beamwidth() float64 { return 1 / (2 * max(r.aperture.X, r.aperture.Y) * geometry.Degree) }

// straddle returns n turns on rings round a peak, where its flanks are steep.
func straddle(peak r2.Vec, n int) []r2.Vec {
	turns := make([]r2.Vec, n)
	for i := range turns {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / (math.Phi * math.Phi))
		turns[i] = r2.Add(peak, r2.Scale([...]float64{0.75, 0.6, 0.75, 0.75, 0.2}[i%5], r2.Vec{X: cos, Y: sin}))
	}
	return turns
}
