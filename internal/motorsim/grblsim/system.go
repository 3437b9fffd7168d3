package grblsim

import "strings"

// systemCommand runs a line that began with $, given without it.
func (g *grbl) systemCommand(command string) statusCode {
	if jog, ok := strings.CutPrefix(command, "J="); ok {
		if g.state != stateIdle && g.state != stateJog {
			return statusNotIdle
		}
		return g.jog(jog)
	}
	switch {
	case command == "":
		g.print("[HLP:$$ $G $I $x=val $J=line $X $H ~ ! ? ctrl-x]")
	case command == "G":
		g.print(g.modes.report(g.reportUnit()))
	case command == "X":
		if g.state == stateAlarm {
			g.state = stateIdle
			g.print("[MSG:Caution: Unlocked]")
		}
	case command == "$" && g.state != stateRun:
		g.print(g.settings.list()...)
	case g.state != stateIdle && g.state != stateAlarm:
		return statusNotIdle
	case command == "I":
		g.print(g.dialect.version...)
	case command == "H":
		return g.home()
	case strings.ContainsAny(command[:1], "$GHIJX"):
		return statusInvalidStatement
	default:
		return g.storeSetting(command)
	}
	return statusOK
}

// storeSetting runs an assignment such as "110=3000".
func (g *grbl) storeSetting(assignment string) statusCode {
	unit := g.reportUnit()
	status := g.settings.assign(assignment)
	if g.reportUnit() != unit {
		g.untilWCO = 0
	}
	return status
}
