package slowloop_test

import (
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

func TestDecide(t *testing.T) {
	for want, change := range map[string]func(*slowloop.Situation){
		"moves: the plan gains 0.50 dB":   func(*slowloop.Situation) {},
		"stays: the plan gains 0.25 dB":   func(s *slowloop.Situation) { s.Best.Worst = 0.25 },
		"min_dwell has 15s to run":        func(s *slowloop.Situation) { s.Now = s.LastMove.Add(45 * time.Second) },
		"stays: no pose serves":           func(s *slowloop.Situation) { s.Best.Feasible, s.Cause = false, "news" },
		"stays: it is at the plan":        func(s *slowloop.Situation) { s.Here.Pose, s.Cause = s.Best.Pose, "news" },
		"moves: passing by":               func(s *slowloop.Situation) { s.Here.Pose, s.Underway, s.Cause = s.Best.Pose, true, "passing by" },
		"moves: news":                     func(s *slowloop.Situation) { s.Now, s.Best.Worst, s.Cause = s.LastMove, 0, "news" },
		"moves: part of the target is ou": func(s *slowloop.Situation) { s.Here.Feasible, s.Here.Worst = false, 9 },
	} {
		s := slowloop.Situation{
			Now:  time.Time{}.Add(time.Minute),
			Here: slowloop.Rating{Feasible: true},
			Best: slowloop.Rating{Feasible: true, Worst: 0.5, Pose: geometry.Pose{Pan: 5}},
		}
		change(&s)
		d := slowloop.Decide(site.Policy{MinGain: 0.3, MinDwell: time.Minute}, s)
		if !strings.Contains(d.Reason, want) || d.Move != strings.HasPrefix(want, "moves") {
			t.Errorf("got %+v, want %q", d, want)
		}
	}
}
