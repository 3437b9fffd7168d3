package rig

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
)

var (
	planPose  = geometry.Pose{Pan: 30, Tilt: -10}
	otherPose = geometry.Pose{Pan: -20}
)

func rated(pose geometry.Pose, worst float64) slowloop.Rating {
	return slowloop.Rating{Pose: pose, Feasible: true, Worst: worst}
}

func planFor(pose geometry.Pose) outcome {
	return outcome{plan: &slowloop.Plan{Rating: rated(pose, 10)}}
}

func reportOf(state actuator.State, pose geometry.Pose, fixes int) mountReport {
	return mountReport{actuator.Status{State: state, Known: true, Pose: pose, Fixes: fixes}}
}

// planned is a planFinished for the plan under way.
type planned struct{ outcome }

func (p planned) apply(s *step) { planFinished{s.revision, p.outcome}.apply(s) }

func describe(s state, effects []effect, refusal error) (words []string) {
	if refusal != nil {
		words = append(words, "refuse: "+refusal.Error())
	}
	for _, e := range effects {
		if e == startMotion && s.motion.goal != nil {
			e += effect(fmt.Sprint(" ", s.motion.goal.Pan))
		}
		words = append(words, string(e))
	}
	return words
}

func TestDecisions(t *testing.T) {
	var (
		noon       = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
		point      = site.Target{Point: &r3.Vec{X: 1}}
		newTarget  = targetCommand{point, planFor(otherPose)}
		hopeless   = targetCommand{point, outcome{plan: &slowloop.Plan{}}}
		observed   = targetCommand{site.Target{Observed: &site.DefaultObserved}, planFor(planPose)}
		underWay   = []event{newTarget, reportOf(actuator.Moving, planPose, 0)}
		arrived    = []event{moveCommand{&otherPose}, motionEnded{1, nil}, manualArrival{&otherPose}}
		homed      = []event{reportOf(actuator.Settled, geometry.Pose{}, 1), planned{planFor(planPose)}}
		calibrator = takeOver{"a calibration"}
	)
	crowdMoves := func(gain float64) []event {
		o := planFor(otherPose)
		o.here = rated(planPose, 10-gain)
		return []event{tick{positions: 100, fresh: 0.5}, planned{o}}
	}
	for _, c := range []struct {
		name        string
		given, when []event
		mode        Mode
		effects     string
		decision    string
	}{
		{"nothing happens", nil, []event{tick{}}, Auto, "", "stays: it is at the plan"},
		{
			"a new target moves it", nil,
			[]event{newTarget},
			Auto, "save, use half-life, start -20", "moves: the target is new",
		},
		{
			"a target that cannot be served halts the move for the old one", underWay,
			[]event{hopeless},
			Auto, "save, use half-life, halt", "stays: no pose serves",
		},
		{
			"a failed move is tried again", underWay,
			[]event{reportOf(actuator.Settled, planPose, 0), motionEnded{1, actuator.ErrAborted}},
			Auto, "start -20", "moves: it is not at the plan",
		},
		{"homing calls for the plan", nil, homed, Auto, "plan, start 30", "moves: the mount's position"},
		{
			"an outdated plan is dropped",
			[]event{resumeCommand{}, resumeCommand{}},
			[]event{planFinished{2, planFor(otherPose)}},
			Auto, "", "",
		},
		{"stop latches", underWay, []event{stopCommand{}}, Stopped, "latch, save or retry", "stays: stopped"},
		{"a second stop stores nothing", []event{stopCommand{}}, []event{stopCommand{}}, Stopped, "latch", ""},
		{
			"stopped, it takes a target but no move",
			[]event{stopCommand{}},
			[]event{newTarget, moveCommand{&otherPose}},
			Stopped, "save, use half-life, refuse: " + actuator.ErrStopped.Error(), "stays: stopped",
		},
		{
			"resume plans before it moves",
			[]event{stopCommand{}},
			[]event{resumeCommand{}, planned{planFor(otherPose)}},
			Auto, "save, release, plan, start -20", "moves: automatic mode was resumed",
		},
		{"a manual pose is stored on arrival", nil, arrived, Manual, "save, start -20, save", "stays: manual"},
		{
			"a stop beats the arrival",
			[]event{moveCommand{&otherPose}, stopCommand{}},
			arrived[1:],
			Stopped, "", "stays: stopped",
		},
		{
			"a target moves nothing in manual mode", arrived,
			[]event{newTarget},
			Manual, "save, use half-life", "stays: manual",
		},
		{"homing returns to the manual pose", arrived, homed, Manual, "plan, start -20", "moves: back to"},
		{
			"a procedure holds the mount",
			[]event{calibrator},
			[]event{newTarget},
			Auto, "save, use half-life", "stays: a calibration is under way",
		},
		{
			"its end releases it",
			[]event{calibrator, newTarget},
			[]event{handBack{}},
			Auto, "start -20", "moves: the target is new",
		},
		{
			"one procedure at a time",
			[]event{calibrator},
			[]event{takeOver{"another"}},
			Auto, "refuse: a calibration is under way", "",
		},
		{
			"no procedure during a move", underWay,
			[]event{calibrator},
			Auto, "refuse: a calibration " + ErrUnsteady.Error(), "",
		},
		{
			"a calibration feeds both loops", nil,
			[]event{calibrationCommand{&geometry.Misalignment{Heading: 3}}},
			Auto, "save, use link, plan", "",
		},
		{"there is no calibration to clear", nil, []event{calibrationCommand{}}, Auto, "", ""},
		{"a small gain is not worth a move", []event{observed}, crowdMoves(0.1), Auto, "plan", "stays: the plan gains"},
		{"a large one is", []event{observed}, crowdMoves(2), Auto, "plan, start -20", "moves: the plan gains"},
		{
			"but not soon after the last move",
			[]event{observed, homeCommand{}, motionEnded{1, nil}},
			crowdMoves(2),
			Auto, "plan", "waits:",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			panel := &site.Panel{Target: point, Policy: site.Policy{MinGain: 0.3, MinDwell: time.Minute}}
			panel.Mount.Limits = geometry.AnyPose
			s := state{
				stored: stored{Mode: Auto}, panel: panel, revision: 1,
				mount: reportOf(actuator.Settled, planPose, 0).Status, outcome: planFor(planPose),
			}
			run := func(events []event) (done []string) {
				for _, e := range events {
					for _, e := range []event{e, steer{}} {
						next, effects, err := decide(s, e, noon)
						s = next
						done = append(done, describe(next, effects, err)...)
					}
				}
				return done
			}
			run(c.given)
			effects := strings.Join(run(c.when), ", ")
			if s.Mode != c.mode || effects != c.effects || !strings.HasPrefix(s.decision, c.decision) {
				t.Errorf("got %s, %q, %q; want %s, %q, %q", s.Mode, effects, s.decision, c.mode, c.effects, c.decision)
			}
		})
	}
}
