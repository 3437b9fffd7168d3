package actuator

import (
	"testing"
	"testing/synctest"
	"time"

	"example.com/heliostat.git/internal/site"
)

func TestAFlickeringSensorIsStillAndMakesNoProgress(t *testing.T) {
	for _, flicker := range []struct{ resolution, size float64 }{{0.1, 0.2}, {1, 1}} {
		synctest.Test(t, func(t *testing.T) {
			axis := site.Axis{PerDegree: 1, Motor: true}
			tracker := &tracker{
				mount:  &site.Mount{Pan: axis, Tilt: axis, Tolerance: 0.25, Speed: 10},
				traits: Traits{Resolution: Point{flicker.resolution, flicker.resolution}},
			}
			var stillness stillness
			progress, still := newProgress(Report{}, Point{50, 0}), false
			for i := range 200 {
				r := Report{Position: Point{flicker.size * float64(i/3%2), 0}, At: time.Now()}
				progress.add(tracker, r)
				still = stillness.add(tracker, r)
				time.Sleep(50 * time.Millisecond)
			}
			if !still || time.Since(progress.last) < 9*time.Second {
				t.Errorf("%+v: still = %v, and the last progress was %v ago", flicker, still, time.Since(progress.last))
			}
		})
	}
}

func TestTwoCorruptReadingsAreNotWhereTheMountRests(t *testing.T) {
	axis := site.Axis{PerDegree: 1, Motor: true}
	tracker := &tracker{mount: &site.Mount{Pan: axis, Tilt: axis, Speed: 10}, traits: Traits{Resolution: Point{1, 1}}}
	var stillness stillness
	start := time.Unix(1, 0)
	for i, pan := range []float64{0, 0, 0, 0.8, 0.8, 0} {
		still := stillness.add(tracker, Report{Position: Point{pan}, At: start.Add(time.Duration(i) * 2 * time.Second)})
		if want := pan == 0 && i >= 2; still != want {
			t.Errorf("after reading %d, still = %v", i, still)
		}
	}
}
