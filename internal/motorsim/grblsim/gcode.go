package grblsim

import (
	"math"

	"example.com/heliostat.git/internal/motorsim"
)

// gcode runs a line of G-code. A line with an error changes nothing.
func (g *grbl) gcode(line string) statusCode {
	b, status := parseBlock(line)
	if status != statusOK {
		return status
	}
	modes := g.modes.after(b)
	if status := checkBlock(b, modes); status != statusOK {
		return status
	}
	g.modes = modes

	if b.says(gDwell) {
		g.whenDrained(func() { g.sleep(motorsim.Seconds(b.words['P']), func() {}) })
	}
	switch {
	case b.says(gSetOffset):
		g.whenDrained(func() {
			g.offset = modes.locate(b, g.offset, vector{})
			g.untilWCO = 0
		})
	case b.hasAny(axisLetters) && modes.linear:
		g.plan(stateRun, g.target(b, modes), modes.feed)
	case b.hasAny(axisLetters):
		g.plan(stateRun, g.target(b, modes), math.Inf(1))
	}
	return statusOK
}

// checkBlock checks that the words of b make sense together.
func checkBlock(b block, modes gcodeModes) statusCode {
	unused := "IJKLPR"
	switch {
	case b.says(gSetOffset):
		return checkSetOffset(b)
	case b.says(gDwell) && !b.hasAny("P"):
		return statusMissingWord
	case modes.linear && modes.feed == 0 && (b.says(gLinear) || b.hasAny(axisLetters)):
		return statusNoFeedRate
	case b.says(gDwell):
		unused = "IJKLR"
	}
	if b.hasAny(unused) {
		return statusUnusedWords
	}
	return statusOK
}

func checkSetOffset(b block) statusCode {
	switch {
	case b.says(gRapid) || b.says(gLinear):
		return statusAxisConflict
	case !b.hasAny(axisLetters):
		return statusNoAxisWords
	case !b.hasAny("LP"):
		return statusMissingWord
	case b.words['P'] > 1:
		return statusUnknownSystem
	case b.words['L'] != 2:
		return statusUnsupported
	case b.hasAny("IJKR"):
		return statusUnusedWords
	}
	return statusOK
}

// jog runs what follows $J=. Its modes hold for that line alone.
func (g *grbl) jog(line string) statusCode {
	b, status := parseBlock(line)
	if status != statusOK {
		return status
	}
	for group, command := range b.commands {
		if group != groupUnits && group != groupDistance && command != gMachine {
			return statusInvalidJog
		}
	}
	modes := g.modes.after(b)
	target := g.target(b, modes)
	if g.dialect.clampsJog {
		target = g.settings.confine(target)
	}
	switch {
	case !b.hasAny("F"):
		return statusNoFeedRate
	case b.hasAny("IJKLPRST"):
		return statusUnusedWords
	case !g.settings.permits(target):
		return statusBeyondTravel
	}
	g.plan(stateJog, target, modes.feed)
	return statusOK
}

// target returns the machine position at which the move in b ends.
func (g *grbl) target(b block, modes gcodeModes) vector {
	origin := g.offset
	switch {
	case b.says(gMachine):
		origin = vector{}
	case modes.relative:
		origin = g.planned
	}
	return modes.locate(b, g.planned, origin)
}
