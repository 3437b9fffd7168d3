package motorsim

func (g *grbl) impair(i impairment) { g.motors.mechanism.impairment = i }

// slip takes a unit for a degree. The step counter knows nothing of it, but a
// move is still ended by a switch that the shaft lands on.
func (g *grbl) slip(degrees float64) {
	m := &g.motors.mechanism
	before := m.ends()
	m.turn(vector{degrees}.toSteps(m.gearing))
	if g.motors.moving() && m.ends() != before {
		g.heedSwitches()
	}
}

func (g *grbl) tripLimit() { g.raise(alarmHardLimit) }

// lockUp leaves an idle board as a second jog cancel does.
func (g *grbl) lockUp() { g.lockedUp = g.lockedUp || g.state == stateIdle }
