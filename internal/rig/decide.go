package rig

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// decide returns the state after an event and what is to be done about it, or why
// a command is refused. It does no I/O and reads no clock.
func decide(s state, e event, now time.Time) (state, []effect, error) {
	next := step{state: s, now: now}
	e.apply(&next)
	return next.state, next.effects, next.refusal
}

// event is a command, or news from the mount, the planner or the clock.
type event interface{ apply(*step) }

// step is a decision in the making.
type step struct {
	state
	now     time.Time
	effects []effect
	refusal error
}

func (s *step) do(effects ...effect) { s.effects = append(s.effects, effects...) }

// stopCommand latches the stop, whether or not that can be stored.
type stopCommand struct{}

func (stopCommand) apply(s *step) {
	s.do(latchStop)
	if s.Mode != Stopped {
		s.enter(Stopped)
		s.do(saveOrRetry)
	}
	s.loseTour(takenBy("Stop"))
}

// resumeCommand returns to automatic mode.
type resumeCommand struct{}

func (resumeCommand) apply(s *step) {
	s.enter(Auto)
	s.do(save, releaseStop)
	s.moveBecause("automatic mode was resumed")
	s.replan()
}

// moveCommand enters manual mode. Its pose is stored only on arrival, so that a
// restart does not finish a move whose caller is gone.
type moveCommand struct{ to *geometry.Pose }

func (c moveCommand) apply(s *step) {
	if s.Mode == Stopped {
		s.refusal = actuator.ErrStopped
		return
	}
	s.enter(Manual)
	s.cause = ""
	s.do(save)
	s.begin(moveCaller, c.to)
	s.loseTour(takenBy("Move"))
}

// manualArrival follows a moveCommand that has succeeded.
type manualArrival moveCommand

func (a manualArrival) apply(s *step) {
	if s.Mode == Manual && s.motion.goal == a.to { // no other command has come since
		s.ManualPose = a.to
		s.do(save)
	}
}

// homeCommand has the mount find its position or, if at is set, take that as its pose.
type homeCommand struct{ at *geometry.Pose }

func (c homeCommand) apply(s *step) {
	if s.motion.mover == slowLoop {
		s.held = nil // that move will not arrive
	}
	s.begin(homeCaller, c.at)
	s.loseTour(takenBy("Home"))
}

// targetCommand brings a new target, with the plan for it.
type targetCommand struct {
	target  site.Target
	outcome outcome
}

func (c targetCommand) apply(s *step) {
	s.Target = &c.target
	s.SiteTarget = digest(s.panel.Target)
	s.do(save, useHalfLife)
	s.planChanged("the target is new")
	s.adopt(c.outcome)
}

// calibrationCommand brings the mount's errors, or with nil, drops them.
type calibrationCommand struct{ errors *geometry.Misalignment }

func (c calibrationCommand) apply(s *step) {
	switch {
	case c.errors != nil:
		s.Calibration = &calibration{*c.errors, s.panel.Link.Panel.Mount.Heading}
	case s.Calibration != nil:
		s.Calibration = nil
	default:
		return
	}
	s.do(save, useLink)
	s.planChanged("the calibration has changed")
	s.replan()
}

// characterizationCommand brings how the elements behave, or with nil, drops that.
type characterizationCommand struct{ element *characterize.Element }

func (c characterizationCommand) apply(s *step) {
	before := s.measured
	s.measured = storedElement{}
	if c.element != nil {
		s.measured.Characterization = newCharacterization(c.element, &s.panel.Link)
	}
	s.refusal = s.measured.Check() // what is stored must load again
	s.do(saveElement)              // even if there was none, as the file may be one that could not be read
	if s.measured != before {
		s.do(useLink)
		s.planChanged("the characterization has changed")
		s.replan()
	}
}

// takeOver gives a settled panel to a procedure, such as "a calibration".
type takeOver struct{ procedure string }

func (c takeOver) apply(s *step) {
	switch {
	case !s.mount.Known:
		s.refusal = s.mount.WhyUnknown()
	case s.procedure != "":
		s.refusal = s.whyTakenOver()
	case s.mount.State != actuator.Settled || s.motion.mover != nobody:
		s.refusal = fmt.Errorf("%s %w", c.procedure, ErrUnsteady)
	default:
		s.procedure = c.procedure
	}
}

// beginTour is takeOver for a procedure that moves the mount.
type beginTour struct {
	takeOver
	abort context.CancelCauseFunc
}

func (c beginTour) apply(s *step) {
	if s.Mode == Stopped {
		s.refusal = actuator.ErrStopped
		return
	}
	c.takeOver.apply(s)
	if s.refusal == nil {
		s.tour = tour{stage: atOrigin, origin: s.restingPose(), abort: c.abort}
	}
}

// tourMove takes a tour to its next pose.
type tourMove struct{ to *geometry.Pose }

func (c tourMove) apply(s *step) {
	if s.tour.stage == tourLost {
		s.refusal = s.tour.lost
		return
	}
	s.tour.stage = away
	s.decision = "moves: " + s.whyTakenOver().Error()
	s.begin(tourCaller, c.to)
}

// tourReturn takes the mount back, if a tour has moved it and still has it.
type tourReturn struct{}

func (tourReturn) apply(s *step) {
	if s.tour.stage == away {
		s.decision = "moves: back to where it stood before " + s.procedure
		s.begin(tourCaller, new(s.tour.origin))
	}
}

// handBack ends a procedure.
type handBack struct{}

func (handBack) apply(s *step) {
	s.procedure = ""
	s.tour = tour{}
}

// mountReport is the mount's latest status.
type mountReport struct{ actuator.Status }

func (r mountReport) apply(s *step) {
	if r.State != actuator.Offline && r.NeedsPerson != s.NeedsPerson {
		s.NeedsPerson = r.NeedsPerson
		s.do(saveOrRetry)
	}
	if r.Fixes != s.mount.Fixes {
		s.moveBecause("the mount's position was found anew")
		s.replan()
	}
	switch {
	case r.State == actuator.Offline:
		s.loseTour(fmt.Errorf("%w: %s", actuator.ErrOffline, r.Problem))
	case r.State == actuator.Fault: // which a move back would clear
		s.loseTour(fmt.Errorf("%w: %s", actuator.ErrFault, r.Problem))
	case !r.Known || r.Fixes != s.mount.Fixes:
		s.loseTour(ErrDisturbed)
	}
	s.mount = r.Status
}

// motionEnded says that the mount is at rest after a motion, and how that went.
type motionEnded struct {
	id  int
	err error
}

func (e motionEnded) apply(s *step) {
	mover := s.motion.mover
	if e.id != s.motion.id {
		return // a newer one has replaced it
	}
	s.motion.mover = nobody
	s.lastMove = s.now
	if mover == slowLoop && e.err != nil {
		s.held = nil
	}
	callerLeft := errors.Is(e.err, context.Canceled) || errors.Is(e.err, context.DeadlineExceeded)
	if mover == tourCaller && e.err != nil && !callerLeft {
		s.loseTour(e.err)
	}
}

// planFinished brings the outcome of a startPlan.
type planFinished struct {
	revision int
	outcome  outcome
}

func (e planFinished) apply(s *step) {
	if e.revision == s.revision {
		s.adopt(e.outcome)
	}
}

// tick comes at the start and then once a second,
// with the crowd's recent positions and the share of its weight that is new.
type tick struct{ positions, fresh float64 }

func (t tick) apply(s *step) {
	outdated := s.plan == nil || !enough(t.positions) || t.fresh >= worthReplanning
	first := s.revision == 0
	if first || s.target().Observed != nil && outdated && !s.planning {
		s.replan()
	}
}

func (s *step) enter(mode Mode) {
	s.Mode = mode
	s.ManualPose = nil
	s.decision = standing[mode]
}

// begin starts a motion, in place of any under way.
func (s *step) begin(m mover, goal *geometry.Pose) {
	s.motion = motion{s.motion.id + 1, m, goal}
	s.do(startMotion)
}

// loseTour takes the mount from a tour, if one has it. It comes last in a decision, as it cannot be undone.
func (s *step) loseTour(cause error) {
	if s.tour.stage == noTour || s.tour.stage == tourLost {
		return
	}
	if s.tour.stage == away {
		s.held = nil
	}
	s.tour.stage = tourLost
	s.tour.lost = fmt.Errorf("%s was under way and is abandoned: %w", s.procedure, cause)
	s.do(abortTour)
}

func takenBy(command string) error { return fmt.Errorf("%w by %s", actuator.ErrAborted, command) }

// moveBecause records an event after which the mount must go where its mode wants it.
func (s *step) moveBecause(cause string) {
	s.cause = cause
	s.held = nil
	s.search.lookouts = 0
}

// planChanged is moveBecause for an event that concerns the plan alone, and so moves nothing in manual mode.
func (s *step) planChanged(cause string) {
	if s.Mode == Auto {
		s.moveBecause(cause)
	}
}

func (s *step) replan() {
	s.revision++
	s.planning = true
	s.do(startPlan)
}

// adopt takes an outcome, in place of any that is under way.
func (s *step) adopt(o outcome) {
	s.outcome = o
	s.revision++
	s.planning = false
	if o.plan != nil {
		s.plans++
		s.planTime += o.took
	}
}
