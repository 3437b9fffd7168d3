package track_test

import (
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/world/geometry"
)

func TestAOneBitPanelsUncertaintyReachesTheUsersMirrorImage(t *testing.T) {
	for name, c := range map[string]struct {
		apart float64       // degrees between the two states
		turn  geometry.Pose // from the plan
		user  r3.Vec
		way   float64 // metres from there to the image, on which a search locks as readily
	}{
		"plain reflection outshines it": {109, geometry.Pose{Pan: 25, Tilt: -15}, r3.Vec{X: 15, Y: 65}, 27},
		"it is a grating lobe":          {180, geometry.Pose{Tilt: -15}, r3.Vec{X: 20, Y: 45}, 13},
	} {
		t.Run(name, func(t *testing.T) {
			s := small.with(func(s *setup) { s.bits, s.contrast = 1, 25 }).stage(t)
			link := *s.table.Link()
			link.Panel.States = []complex128{1, cmplx.Rect(1, c.apart*geometry.Degree)}
			s.table = fastloop.NewPanel(link).At(s.table.Pose.Add(c.turn))
			s.area = track.NewArea(link.Panel.Mount.Pivot, geometry.Region{}, 0, link.Sight())
			for seed := range 6 {
				trial := s.trial(seed)
				trial.moveTo(c.user)
				trial.lock(200, stand)
				if trial.fix.State != track.Locked || trial.fix.Uncertainty < 0.85*c.way {
					t.Errorf("seed %d: %+v, and the image is %g m from the user", seed, trial.fix, c.way)
				}
			}
		})
	}
}
