package grblsim

import "example.com/heliostat.git/internal/motorsim"

func (g *grbl) Impair(i motorsim.Impairment) { g.motors.mechanism.Impairment = i }

// Slip takes a unit for a degree. The step counter knows nothing of it, but a
// move is still ended by a switch that the shaft lands on.
func (g *grbl) Slip(degrees float64) {
	m := &g.motors.mechanism
	before := m.ends()
	m.turn(vector{degrees}.toSteps(m.gearing))
	if g.motors.moving() && m.ends() != before {
		g.checkSwitches()
	}
}

func (g *grbl) TripLimit() { g.raise(alarmHardLimit) }

// LockUp leaves an idle board as a second jog cancel does.
func (g *grbl) LockUp() { g.lockedUp = g.lockedUp || g.state == stateIdle }
