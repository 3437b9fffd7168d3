package calibrate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// spacing is that of the probes of a search, in beamwidths. A peak midway
// between four of them shows 6 dB down, still well above any side lobe.
const spacing = 0.9

// fillCloud spreads errors over the whole reach, finely enough to stand for all of it.
func (r *run) fillCloud() {
	half := min(math.Ceil(r.Reach/(0.35*r.beamwidth())), 24)
	e := r.Link.Panel.Mount.Error
	step := r.Reach / half
	for i := -half; i <= half; i++ {
		for j := -half; j <= half; j++ {
			for k := -half; k <= half; k++ {
				r.cloud = append(r.cloud, geometry.Misalignment{
					Heading: e.Heading + i*step, Pitch: e.Pitch + j*step, Roll: e.Roll + k*step,
				})
			}
		}
	}
}

// search returns the turns that together catch the beam for every error of the cloud.
func (r *run) search(receiver r3.Vec) []r2.Vec {
	turns := map[r2.Vec]bool{}
	for _, errors := range r.cloud {
		shift := r.shift(errors, receiver)
		turns[r2.Vec{X: spacing*math.Round(shift.X/spacing) + 0, Y: spacing*math.Round(shift.Y/spacing) + 0}] = true
	}
	return slices.SortedFunc(maps.Keys(turns), func(a, b r2.Vec) int {
		return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
	})
}

// narrow drops the errors whose beam lies near none of a search's strongest
// probes. There can be several: noise, or the mirror beam of a one-bit panel.
func (r *run) narrow(s *station, turns []r2.Vec) {
	var strong []r2.Vec
	for i, turn := range turns {
		if s.powers[i] >= slices.Max(s.powers)/2 {
			strong = append(strong, turn)
		}
	}
	r.cloud = slices.DeleteFunc(r.cloud, func(errors geometry.Misalignment) bool {
		shift := r.shift(errors, s.position)
		return !slices.ContainsFunc(strong, func(turn r2.Vec) bool {
			return max(math.Abs(shift.X-turn.X), math.Abs(shift.Y-turn.Y)) <= 0.7
		})
	})
}
