package grblsim

import (
	"math"

	"example.com/heliostat.git/internal/motorsim"
)

// How far homing looks for a switch before it gives up.
const (
	seekTravels    = 1.5 // times the longest travel
	locatePullOffs = 5   // times the pull-off distance
)

// home starts the homing cycle: find the switches quickly, back off, find them
// again slowly, and back off once more.
func (g *grbl) home() statusCode {
	s := g.settings
	if !s.on(settingHoming) {
		return statusHomingOff
	}
	travel := s.perAxis(settingTravel)
	g.state = stateHome
	g.touchSwitches(seekTravels*max(travel[0], travel[1], travel[2]), s[settingHomingSeek], func() {
		g.touchSwitches(locatePullOffs*s[settingPullOff], s[settingHomingFeed], g.finishHoming)
	})
	return statusOK
}

// touchSwitches runs each axis onto its switch and off it again, and calls then.
func (g *grbl) touchSwitches(reach, feed float64, then func()) {
	g.sweep(reach, feed, func() { g.raise(alarmHomingSearch) })
	g.atSwitch = func() {
		pressed := g.motors.mechanism.pressed()
		g.motors.move.parked = pressed
		if pressed == allAxes {
			g.motors.halt()
			if g.motors.mechanism.HomingFails {
				g.raise(alarmHomingSearch)
				return
			}
			g.debounce(func() { g.pullOff(then) })
		}
	}
	g.atSwitch() // an axis may start on its switch
}

func (g *grbl) pullOff(then func()) {
	g.atSwitch = func() {}
	g.sweep(-g.settings[settingPullOff], g.settings[settingHomingSeek], func() {
		if g.motors.mechanism.pressed() != (axisSet{}) {
			g.raise(alarmHomingPullOff)
			return
		}
		g.debounce(then)
	})
}

// sweep moves every axis by the same distance, each at the given feed rate. It
// counts from zero, so homing that fails leaves the counter meaningless.
func (g *grbl) sweep(distance, feed float64, then func()) {
	target := vector{distance, distance, distance}.toSteps(g.settings.perAxis(settingStepsPerUnit))
	if target == (steps{}) {
		target[0] = 1 // even $27=0 must make a move, and fail
	}
	g.motors.count = steps{}
	g.drive(target, feed*math.Sqrt(axes), then)
}

func (g *grbl) debounce(then func()) {
	g.sleep(motorsim.Seconds(g.settings[settingHomingPause]/1000), then)
}

// finishHoming ends the cycle. The last pull-off counted from the switches, so
// the counter is now right.
func (g *grbl) finishHoming() {
	g.print(g.dialect.whenHomed...)
	if g.statusAsked {
		g.reportStatus()
	}
	g.state = stateIdle
	g.planned = g.position()
	g.atSwitch = nil
	g.statusAsked = false
}
