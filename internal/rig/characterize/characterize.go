// Package characterize finds out by radio how a panel's elements scatter.
//
// The two element models fade differently as the panel turns, so a receiver's
// power over a few poses tells them apart. At the mirror pose, where the panel
// needs no steering, every element can take one state, which shows that state's gain.
package characterize

import (
	"cmp"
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

const (
	// MaxPoses bounds the poses of a run.
	MaxPoses = 30
	// MaxSamples bounds those of a Fit.
	MaxSamples = 5000
)

// ErrRefused starts the errors of measurements that give no trustworthy result.
// They say what to measure next.
var ErrRefused = errors.New("the characterization is refused")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrRefused, fmt.Sprintf(format, args...))
}

// Setup describes a panel and its receiver.
type Setup struct {
	// Link has the site file's element model, and any calibration.
	Link   channel.Link
	Limits geometry.Limits
	// From is where the mount stands.
	From     geometry.Pose
	Receiver r3.Vec
	// Poses bounds the poses of a Route. 0 means 16.
	Poses int
	// PencilOnly says that the panel takes no pattern but a pencil beam.
	PencilOnly bool
}

// Element is how a panel's elements scatter.
type Element struct {
	Model    channel.Model
	Exponent float64      // of the Cosine model
	States   []complex128 // nil for continuous phases
}

// Apply returns the link with these elements.
func (e Element) Apply(link channel.Link) channel.Link {
	link.Panel.Model = e.Model
	link.Panel.CosineExponent = e.Exponent
	link.Panel.States = e.States
	return link
}

// Result is a fit that the measurements bear out. Each sigma is a standard deviation.
type Result struct {
	Element
	ExponentSigma float64
	// Offset is the dB by which the powers lie over those in dBm that the link would give with these elements.
	Offset, OffsetSigma float64
	// GainSigmas are those of the states' gains over that of state 0, in dB; 0 if they were not fitted.
	GainSigmas []float64
	// Residual is the rms dB by which the fit misses the points that are no outliers.
	Residual float64
	Points   []Point
	Notes    []string
}

// Point holds the power of the receiver's beam at one pose.
type Point struct {
	Pose             geometry.Pose
	Measured, Fitted float64
	// Site is what the site file's model gives, with the offset that suits it best.
	Site    float64
	Outlier bool
}

// Probe is a request for one measurement.
type Probe struct {
	Index, Total int
	Beam         *fastloop.Beam
}

// Sample is the power that the receiver got at a pose, from the best pattern for it.
type Sample struct {
	Pose  geometry.Pose
	Power float64
}

// Run moves to each pose of a Route, measures a few probes there, and fits the
// elements. A power of channel.FloorDB or less is one that was not heard.
func Run(
	ctx context.Context, setup Setup, route []geometry.Pose,
	move func(geometry.Pose) (*fastloop.Table, error), measure func(Probe) (float64, error),
) (Result, error) {
	var readings []reading
	var probe Probe
	for i, pose := range route {
		probe.Total += len(setup.schedule(i, pose))
	}
	for i, pose := range route {
		table, err := move(pose)
		if err != nil {
			return Result{}, err
		}
		for _, p := range setup.schedule(i, pose) {
			probe.Beam = setup.beam(table, p)
			if probe.Beam.Status != fastloop.OK {
				return Result{}, refuse("the mount stands at %v, where an end is out of view; check it", table.Pose)
			}
			power, err := measure(probe)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return Result{}, err
			}
			probe.Index++
			if power > channel.FloorDB {
				parts := table.Parts(probe.Beam, setup.Receiver)
				readings = append(readings, reading{Sample{table.Pose, power}, p.purpose, parts, nil})
			}
		}
	}
	return setup.judge(readings, setup.measuredShapes(readings), nil)
}

// purpose is what a probe measures.
type purpose int

const (
	theBeam  purpose = iota // steered at the receiver
	theFloor                // steered past it
	aState                  // every element alike
)

type pattern struct {
	purpose purpose
	state   int
}

// mostStates is how many states are measured one by one.
const mostStates = 8

// schedule returns the probes for the ith pose of a route. Each is taken several times, so that one bad reading shows.
func (s *Setup) schedule(i int, pose geometry.Pose) []pattern {
	patterns := slices.Repeat([]pattern{{purpose: theBeam}}, 3)
	if i%3 == 0 {
		patterns = append(patterns, pattern{purpose: theFloor})
	}
	if mirror, ok := s.mirror(); !ok || pose != mirror || s.PencilOnly {
		return patterns
	}
	states := len(s.Link.Panel.States)
	measured := min(states, mostStates)
	for n := range measured * max(4, 16/max(measured, 1)) {
		patterns = append(patterns, pattern{aState, n % measured * states / measured})
	}
	return patterns
}

func (s *Setup) beam(table *fastloop.Table, p pattern) *fastloop.Beam {
	beam := new(fastloop.Beam)
	table.Beam(beam, fastloop.User{Position: s.Receiver})
	switch {
	case beam.Status != fastloop.OK:
	case p.purpose == theFloor:
		// A null on both axes, on the side where there is room.
		inward := func(x float64) float64 { return math.Copysign(2, -x) }
		at := beam.Departure
		return &table.Probe(s.Receiver, r2.Vec{X: inward(at.X), Y: inward(at.Y)}).Beam
	case p.purpose == aState:
		beam.SNR, beam.Coherence = channel.FloorDB, channel.FloorDB
		for n := range beam.States {
			beam.States[n] = byte(p.state)
		}
	}
	return beam
}
