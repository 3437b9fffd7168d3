package rig

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// searchPause is the longest gap between two steps of one search, or of one lock.
	searchPause = 10 * time.Second
	// leastPatience is the least time that a search gets at one pose.
	leastPatience = 20 * time.Second
	// mostDoublings bounds how far the patience grows, to about an hour at the usual dwell.
	mostDoublings = 6
	// samePlace is the distance in degrees within which two poses see the same ground.
	samePlace = 5
)

// search is how the search for tracked users goes. With an observed target there
// is no plan until they are found, and they cannot be found from every pose.
type search struct {
	searchReport
	sought, found time.Time // when a user was last searched for, and last locked
	// since is when the search at this pose began or last bore fruit, and stepsThen its count of steps then.
	since     time.Time
	stepsThen int64
	lookouts  int // how many have been taken up
}

// searchReport comes once a second, with the steps that searching and locked tracks have taken in all.
type searchReport struct{ searching, locked int64 }

func (r searchReport) apply(s *step) {
	if r.locked != s.search.locked {
		s.search.found = s.now
	}
	if !s.seeking() || s.motion.mover != nobody {
		s.search.since = s.now
		s.search.stepsThen = r.searching
	}
	if r.searching != s.search.searching {
		s.search.sought = s.now
	}
	s.search.searchReport = r
}

// seeking reports whether someone is being searched for, and nobody has been found.
func (s *step) seeking() bool {
	return s.now.Sub(s.search.sought) < searchPause && !s.search.hasLock(s.now)
}

// hasLock reports whether a user is being followed.
func (s *search) hasLock(now time.Time) bool { return now.Sub(s.found) < searchPause }

// lookOut gives the search a pose from which it can succeed, and another when it has had its time.
func (s *step) lookOut() {
	poses := s.lookouts()
	elsewhere := func(p geometry.Pose) bool { return p.Distance(s.mount.Pose) > samePlace }
	switch {
	case len(poses) == 0:
		s.stay("stays: users are being searched for, but the limits keep the base station out of view")
	case s.search.lookouts == 0 && !s.isFairLookout(s.mount.Pose):
		s.takeUp(poses, "moves: to a lookout, since users are being searched for")
	case s.fruitless(len(poses)) && slices.ContainsFunc(poses, elsewhere):
		for !elsewhere(poses[s.search.lookouts%len(poses)]) {
			s.search.lookouts++
		}
		s.takeUp(poses, "moves: to another lookout, since the search has found nobody")
	default:
		s.stay("stays: users are being searched for")
	}
}

// takeUp sets off for the next lookout.
func (s *step) takeUp(poses []geometry.Pose, reason string) {
	s.moveTo(poses[s.search.lookouts%len(poses)], reason)
	s.held = nil // so that the first plan does not wait for the policy
	s.search.lookouts++
	s.search.since = s.now
	s.search.stepsThen = s.search.searching
}

// fruitless reports whether the search has had its time at this pose, and about as
// many steps as the panel has beams for the ground. The time doubles with each
// round of the lookouts, so that a user who never comes does not wear the mount out.
func (s *step) fruitless(lookouts int) bool {
	rounds := min(s.search.lookouts/lookouts, mostDoublings)
	patience := max(s.panel.Policy.MinDwell, leastPatience)
	steps := s.search.searching - s.search.stepsThen
	return s.now.Sub(s.search.since)>>rounds >= patience && steps >= int64(s.panel.Link.Panel.Grid.Len()/2)
}

// lookouts returns the poses from which to search, the likeliest first. All have
// the base station in view: one leans to the middle of the mount's travel, and
// two lean as far to either side as leaves the panel well lit.
func (s *state) lookouts() (poses []geometry.Pose) {
	link, limits := s.link(), s.panel.Mount.Limits
	mount := &link.Panel.Mount
	facing := func(p r3.Vec) geometry.Pose { return mount.Facing(r3.Sub(p, mount.Pivot)) }
	ground := link.BaseStation.Position
	ground.Z = s.panel.HeightOfUsers(s.target())
	station := facing(link.BaseStation.Position)

	reach := 0.65 * link.Panel.FieldOfView
	halfway := func(turn float64) float64 { return geometry.Around(0, reach/2).Clamp(turn / 2) }
	down := halfway(facing(ground).Tilt - station.Tilt)
	inward := halfway(math.Remainder(limits.Pan.At(0.5)-station.Pan, 360))
	side := math.Copysign(reach, inward)
	for _, turn := range [...]float64{inward, side, -side} {
		pose := limits.Fit(station.Add(geometry.Pose{Pan: turn, Tilt: down}))
		near := func(p geometry.Pose) bool { return p.Distance(pose) <= samePlace }
		if s.incidence(pose) < link.Panel.FieldOfView && !slices.ContainsFunc(poses, near) {
			poses = append(poses, pose)
		}
	}
	return poses
}

// isFairLookout reports whether a pose lies within the limits, and has the base station well in view.
func (s *state) isFairLookout(pose geometry.Pose) bool {
	return !s.beyondLimits(pose) && s.incidence(pose) < 0.75*s.panel.Link.Panel.FieldOfView
}

// incidence returns the base station's angle from the panel's normal at a pose.
func (s *state) incidence(pose geometry.Pose) float64 {
	link := s.link()
	frame := link.Panel.Mount.Frame(pose)
	station := frame.Local(link.BaseStation.Position)
	return math.Atan2(math.Hypot(station.X, station.Y), station.Z) / geometry.Degree
}
