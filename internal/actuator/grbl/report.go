package grbl

import (
	"slices"
	"strconv"
	"strings"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

// status is one report, such as <Idle|MPos:1.000,2.000,0.000|FS:0,0>.
type status struct {
	state    string // with its substate, as in Hold:0
	position actuator.Point
	work     bool // the position is in work coordinates
	offset   actuator.Point
	// hasOffset says that this report gave the offset of the work coordinates.
	hasOffset bool
	decimals  int
	feed      float64 // the present rate, or 0 if the report has none
}

// is reports whether the state is one of those named, whatever its substate.
func (s status) is(states ...string) bool {
	name, _, _ := strings.Cut(s.state, ":")
	return slices.Contains(states, name)
}

// parseStatus skips the fields and the axes that it has no use for.
func parseStatus(line string) (s status, ok bool) {
	start := strings.LastIndexByte(line, '<') // a lost line end leaves something before it
	body, closed := strings.CutSuffix(line[start+1:], ">")
	if start < 0 || !closed {
		return s, false
	}
	fields := strings.Split(body, "|")
	s.state = fields[0]
	for _, field := range fields[1:] {
		switch key, value, _ := strings.Cut(field, ":"); key {
		case "MPos", "WPos":
			s.work = key == "WPos"
			s.position, s.decimals, ok = parseAxes(value)
		case "WCO":
			s.offset, _, s.hasOffset = parseAxes(value)
		case "F", "FS":
			feed, _, _ := strings.Cut(value, ",")
			s.feed, _ = wire.Number(feed)
		}
	}
	return s, ok && s.is("Idle", "Run", "Hold", "Jog", "Alarm", "Door", "Check", "Home", "Sleep", "Tool", "Starting")
}

// parseAxes returns the first two numbers of a list. One with under three
// decimals has lost a byte.
func parseAxes(list string) (p actuator.Point, decimals int, ok bool) {
	axes := strings.Split(list, ",")
	for i, text := range axes[:min(len(axes), len(p))] {
		_, fraction, _ := strings.Cut(text, ".")
		p[i], ok = wire.Number(text)
		if !ok || len(fraction) < 3 {
			return p, 0, false
		}
		decimals = max(decimals, len(fraction))
	}
	return p, decimals, len(axes) >= len(p)
}

// parseSetting reads a line such as $13=0.
func parseSetting(line string) (number int, value float64, ok bool) {
	key, text, _ := strings.Cut(line, "=")
	key, isSetting := strings.CutPrefix(key, "$")
	text, _, _ = strings.Cut(text, " ") // some forks add a description
	number, err := strconv.Atoi(key)
	value, ok = wire.Number(text)
	return number, value, ok && isSetting && err == nil
}

// isBanner reports whether the firmware prints this line when it starts.
// FluidNC's banner can be changed, but it logs its name first.
func isBanner(line string) bool {
	if strings.HasPrefix(line, "[") {
		return strings.HasPrefix(line, "[MSG:INFO: FluidNC")
	}
	return strings.Contains(line, "Grbl") || strings.Contains(line, "FluidNC") || strings.Contains(line, "for help]")
}

func describeError(code string) string {
	return "error:" + code + map[string]string{
		"5":  " (homing is off, $22=0)",
		"8":  " (it is not idle)",
		"9":  " (it is locked)",
		"15": " (beyond its travel; compare the axes' zero and per_deg with $130 and $131)",
		"22": " (no feed rate)",
	}[code]
}

// alarm returns the event that an alarm stands for.
func alarm(code string) error {
	text := "the device raised ALARM:" + code + map[string]string{
		"1": " (a limit switch was hit)",
		"2": " (a move beyond its travel)",
		"3": " (reset while moving)",
		"6": " (reset while homing)",
		"7": " (the door opened while homing)",
		"8": " (a switch stayed closed after backing off)",
		"9": " (no switch was found)",
	}[code]
	if code == "3" {
		return actuator.Restart(text)
	}
	return actuator.Alarm(text)
}
