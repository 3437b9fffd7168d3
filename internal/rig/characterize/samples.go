package characterize

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// mostImbalance is the largest difference between two states' gains that is looked for, in dB.
const mostImbalance = 24

// Fit fits the elements to samples that were taken elsewhere. Their patterns are
// unknown, so of the states it can tell only how unequal they are.
func Fit(s Setup, samples []Sample) (Result, error) {
	if len(samples) > MaxSamples {
		return Result{}, refuse("there are %d samples, and the limit is %d; thin them out", len(samples), MaxSamples)
	}
	var notes []string
	kept := slices.DeleteFunc(slices.Clone(samples), func(x Sample) bool {
		return !s.within(x.Pose, steepest) || !(x.Power > channel.FloorDB)
	})
	if left := len(samples) - len(kept); left > 0 {
		notes = append(notes, fmt.Sprintf(
			"samples left out, as unheard or with an end over %.0f° off the normal: %d of %d",
			math.Floor(min(steepest, s.Link.Panel.FieldOfView)), left, len(samples)))
	}

	shapes := s.imbalance()
	var panels []*fastloop.Panel
	for db := 0; db == 0 || db <= mostImbalance && shapes != nil; db++ {
		link := s.Link
		link.Panel.States = s.states(shapes, []float64{float64(db)})
		panels = append(panels, fastloop.NewPanel(link))
	}
	coherences := map[geometry.Pose][]float64{}
	readings := make([]reading, len(kept))
	for i, sample := range kept {
		if coherences[sample.Pose] == nil {
			var beam fastloop.Beam
			for _, panel := range panels {
				panel.At(sample.Pose).Beam(&beam, fastloop.User{Position: s.Receiver})
				coherences[sample.Pose] = append(coherences[sample.Pose], beam.Coherence)
			}
		}
		readings[i] = reading{Sample: sample, byImbalance: coherences[sample.Pose]}
	}
	return s.judge(readings, shapes, notes)
}

// shape is one way in which the states' gains can differ from the site file's: dB for each state.
type shape []float64

// imbalance returns the shape that lowers the states the more, the further they lie from the strongest.
func (s *Setup) imbalance() []shape {
	states := s.Link.Panel.States
	if states == nil {
		return nil
	}
	strongest := states[strongestOf(states)]
	lower := make(shape, len(states))
	for i, state := range states {
		lower[i] = math.Cos(cmplx.Phase(state/strongest)) - 1
	}
	depth := max(-slices.Min(lower), 1e-9)
	for i := range lower {
		lower[i] /= depth
	}
	return []shape{lower}
}

func strongestOf(states []complex128) (strongest int) {
	for i, state := range states {
		if cmplx.Abs(state) > cmplx.Abs(states[strongest])+1e-9 {
			strongest = i
		}
	}
	return strongest
}

// measuredShapes returns a shape for each state but the first, or for many states
// a few smooth ones. It returns none unless the states were measured.
func (s *Setup) measuredShapes(readings []reading) (shapes []shape) {
	states := s.Link.Panel.States
	if !slices.ContainsFunc(readings, func(r reading) bool { return r.purpose == aState }) {
		return nil
	}
	if len(states) <= mostStates {
		for i := 1; i < len(states); i++ {
			shapes = append(shapes, make(shape, len(states)))
			shapes[i-1][i] = 1
		}
		return shapes
	}
	for k := range 4 {
		wave := make(shape, len(states))
		for i, state := range states {
			wave[i] = math.Cos(float64(1+k/2)*cmplx.Phase(state) + float64(k%2)*math.Pi/2)
		}
		shapes = append(shapes, wave)
	}
	return shapes
}

// states returns the site file's states with so much of each shape. The strongest keeps the gain that it had.
func (s *Setup) states(shapes []shape, amounts []float64) []complex128 {
	site := s.Link.Panel.States
	if shapes == nil {
		return site
	}
	states := slices.Clone(site)
	for k, shape := range shapes {
		for i, db := range shape {
			states[i] *= complex(math.Sqrt(channel.Ratio(amounts[k]*db)), 0)
		}
	}
	scale := cmplx.Abs(site[strongestOf(site)]) / cmplx.Abs(states[strongestOf(states)])
	for i := range states {
		states[i] *= complex(scale, 0)
	}
	return states
}
