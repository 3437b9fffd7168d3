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
		"moves: the plan gains 0.50 dB": func(*slowloop.Situation) {},
		"stays: the plan gains 0.25 dB": func(s *slowloop.Situation) { s.Best.Worst = 0.25 },
		"min_dwell has 15s to run":      func(s *slowloop.Situation) { s.Now = s.LastMove.Add(45 * time.Second) },
		"stays: no pose serves": func(s *slowloop.Situation) {
			s.Best.Feasible = false
			s.Cause = "news"
		},
		"stays: it is at the plan": func(s *slowloop.Situation) {
			s.Here.Pose = s.Best.Pose
			s.Cause = "news"
		},
		"moves: passing by": func(s *slowloop.Situation) {
			s.Here.Pose = s.Best.Pose
			s.Underway = true
			s.Cause = "passing by"
		},
		"moves: news": func(s *slowloop.Situation) {
			s.Now = s.LastMove
			s.Best.Worst = 0
			s.Cause = "news"
		},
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
