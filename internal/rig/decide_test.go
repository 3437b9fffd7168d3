package rig

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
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

// later lets time pass.
type later time.Duration

func (later) apply(*step) {}

// searchFor is a search that finds nobody for some seconds, at so many steps a second.
func searchFor(seconds int, rate int64) (events []event) {
	for range seconds {
		events = append(events, later(time.Second), steps{searching: rate})
	}
	return events
}

// steps is a searchReport of so many more steps.
type steps searchReport

func (r steps) apply(s *step) {
	searchReport{s.search.searching + r.searching, s.search.locked + r.locked}.apply(s)
}

// arrival ends the motion under way, at its goal.
type arrival struct{}

func (arrival) apply(s *step) {
	s.mount.Pose = *s.motion.goal
	motionEnded{s.motion.id, nil}.apply(s)
}

func describe(s state, effects []effect, refusal error) (words []string) {
	if refusal != nil {
		words = append(words, "refuse: "+refusal.Error())
	}
	for _, e := range effects {
		if e == startMotion && s.motion.goal != nil {
			e += effect(fmt.Sprintf(" %.4g", s.motion.goal.Pan))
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
		tourist    = beginTour{takeOver: takeOver{"a tour"}}
		leg        = tourMove{&geometry.Pose{Pan: 5}}
		onTour     = []event{tourist, leg, arrival{}}
		tourEnds   = []event{tourReturn{}, arrival{}, handBack{}}
		lostTour   = []event{leg, tourReturn{}, handBack{}}
		measured   = characterizationCommand{&characterize.Element{Model: channel.Cosine, Exponent: 2}}
		unplanned  = []event{targetCommand{observed.target, outcome{noPlan: ErrTooFewUsers}}}
		atSwitches = append(unplanned, reportOf(actuator.Settled, geometry.Pose{Pan: 99, Tilt: 99}, 0))
		atLookout  = slices.Concat(atSwitches, searchFor(1, 20), []event{arrival{}})
		nextOne    = append(searchFor(60, 20), arrival{})
	)
	const abandoned = "refuse: a tour was under way and is abandoned: "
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
		{"a characterization feeds both loops", nil, []event{measured}, Auto, "save element, use link, plan", ""},
		{
			"so does clearing it",
			[]event{measured},
			[]event{characterizationCommand{}},
			Auto, "save element, use link, plan", "",
		},
		{"clearing none moves nothing", nil, []event{characterizationCommand{}}, Auto, "save element", "stays: it is"},
		{"a tour stores nothing", nil, onTour, Auto, "start 5", "stays: a tour is under way"},
		{"it goes back to the plan", onTour, tourEnds, Auto, "start 30", "stays: it is at the plan"},
		{"or to the manual pose", slices.Concat(arrived, onTour), tourEnds, Manual, "start -20", "stays: manual"},
		{"one that never left stays", nil, []event{tourist, tourReturn{}, handBack{}}, Auto, "", "stays: it is"},
		{
			"one whose caller left goes back",
			[]event{tourist, leg, motionEnded{1, context.Canceled}},
			tourEnds,
			Auto, "start 30", "stays: it is at the plan",
		},
		{
			"no tour when stopped",
			[]event{stopCommand{}},
			[]event{tourist},
			Stopped, "refuse: " + actuator.ErrStopped.Error(), "stays: stopped",
		},
		{
			"stop ends a tour where it is", onTour,
			append([]event{stopCommand{}}, lostTour...),
			Stopped, "latch, save or retry, abort tour, " + abandoned + takenBy("Stop").Error(), "stays: stopped",
		},
		{
			"resume does not revive it",
			slices.Concat(onTour, []event{stopCommand{}, resumeCommand{}, planned{planFor(otherPose)}}),
			lostTour,
			Auto, abandoned + takenBy("Stop").Error() + ", start -20", "moves: automatic mode was resumed",
		},
		{
			"a move takes the mount from a tour", onTour,
			append([]event{moveCommand{&otherPose}}, lostTour...),
			Manual, "save, start -20, abort tour, " + abandoned + takenBy("Move").Error(), "stays: manual",
		},
		{
			"so does homing, and if that is cut short the plan is not forgotten", onTour,
			[]event{homeCommand{}, tourReturn{}, handBack{}, motionEnded{2, context.Canceled}},
			Auto, "start, abort tour, start 30", "moves: it is not at the plan",
		},
		{
			"a tour does not clear a fault by going back", onTour,
			[]event{reportOf(actuator.Fault, otherPose, 0), tourReturn{}, handBack{}},
			Auto, "abort tour", "",
		},
		{
			"a turn by something else ends a tour", onTour,
			[]event{reportOf(actuator.Settled, otherPose, 1), tourReturn{}},
			Auto, "plan, abort tour", "",
		},
		{"a small gain is not worth a move", []event{observed}, crowdMoves(0.1), Auto, "plan", "stays: the plan gains"},
		{"a large one is", []event{observed}, crowdMoves(2), Auto, "plan, start -20", "moves: the plan gains"},
		{
			"but not soon after the last move",
			[]event{observed, homeCommand{}, motionEnded{1, nil}},
			crowdMoves(2),
			Auto, "plan", "waits:",
		},
		{"without a search it stays at its switches", atSwitches, searchFor(99, 0), Auto, "", "stays: too few"},
		{"a search takes it to a lookout", atSwitches, searchFor(1, 20), Auto, "start 20", "moves: to a lookout"},
		{"a fair pose gets its time first", unplanned, searchFor(59, 20), Auto, "", "stays: users are being"},
		{"so does a lookout", atLookout, searchFor(59, 20), Auto, "", "stays: users are being"},
		{"and then gives way", atLookout, searchFor(60, 20), Auto, "start -12", "moves: to another lookout"},
		{"a slow search gets longer", atLookout, searchFor(100, 1), Auto, "", "stays: users are being"},
		{
			"so does the second round", slices.Concat(atLookout, nextOne, nextOne),
			searchFor(119, 20),
			Auto, "", "stays: users are being",
		},
		{
			"one locked user keeps it there", atLookout,
			slices.Repeat([]event{later(time.Second), steps{searching: 20, locked: 1}}, 200),
			Auto, "", "stays: too few",
		},
		{
			"the first plan does not wait for the dwell", atLookout,
			[]event{tick{positions: 20}, planned{planFor(otherPose)}},
			Auto, "plan, start -20", "moves: it is not at the plan",
		},
		{"a search moves no panel that has a plan", nil, searchFor(200, 20), Auto, "", "stays: it is at the plan"},
		{
			"nor one in manual mode", slices.Concat(arrived, atSwitches),
			searchFor(200, 20),
			Manual, "", "stays: manual",
		},
		{
			"nor a stopped one", slices.Concat(atSwitches, []event{stopCommand{}}),
			searchFor(200, 20),
			Stopped, "", "stays: stopped",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			panel := &site.Panel{Target: point, Policy: site.Policy{MinGain: 0.3, MinDwell: time.Minute}}
			panel.Mount.Limits = geometry.AnyPose
			panel.Link.BaseStation.Position = r3.Rotate(r3.Vec{Y: 50}, -40*geometry.Degree, r3.Vec{Z: 1})
			panel.Link.Panel.Grid = geometry.Grid{Rows: 16, Columns: 16}
			panel.Link.Panel.FieldOfView = 80
			now := noon
			s := state{
				stored: stored{Mode: Auto}, panel: panel, revision: 1,
				mount: reportOf(actuator.Settled, planPose, 0).Status, outcome: planFor(planPose),
			}
			run := func(events []event) (done []string) {
				for _, e := range events {
					if d, ok := e.(later); ok {
						now = now.Add(time.Duration(d))
						continue
					}
					for _, e := range []event{e, steer{}} {
						next, effects, err := decide(s, e, now)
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
