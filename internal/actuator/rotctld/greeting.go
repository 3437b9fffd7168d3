package rotctld

import (
	"strconv"
	"strings"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

// Hamlib numbers a model as 100 times its family, plus its place there.
const (
	easyCommFamily = 2
	gs232Family    = 6
	heathkitFamily = 8
)

// greeting is the answer to \dump_state.
type greeting struct {
	lines     int // of the answer, so far
	model     int
	travel    [2]actuator.Point
	panOnly   bool
	southZero bool
}

// parse takes in a line, and reports whether it is the last.
func (g *greeting) parse(line string) bool {
	// It opens with the protocol's version. What comes before answers something else.
	if _, err := strconv.Atoi(line); err != nil && g.lines == 0 {
		return false
	}
	g.lines++
	if g.lines == 2 {
		g.model, _ = strconv.Atoi(line)
	}
	key, value, _ := strings.Cut(line, "=")
	limit, _ := number(value)
	switch key {
	case "min_az":
		g.travel[0][0] = limit
	case "min_el":
		g.travel[0][1] = limit
	case "max_az":
		g.travel[1][0] = limit
	case "max_el":
		g.travel[1][1] = limit
	case "rot_type":
		g.panOnly = value == "Az"
	case "south_zero":
		g.southZero = value == "1"
	}
	return line == "done"
}

// number parses a number as rotctld prints it, which is in its locale.
func number(text string) (float64, bool) {
	return wire.Number(strings.Replace(strings.TrimSpace(text), ",", ".", 1))
}

// mangles reports whether rotctld accepts a goal that its backend turns into
// another. Some add 360 to a negative azimuth, which sends the rotator the long
// way round, and print a negative elevation as a huge number.
func (g *greeting) mangles(axis int, goal float64) bool {
	if goal >= 0 || goal < g.travel[0][axis] {
		return false
	}
	family := g.model / 100
	if axis == 0 {
		return (family == gs232Family || family == heathkitFamily) && !g.southZero
	}
	return family == gs232Family
}

func (g *greeting) traits() actuator.Traits {
	t := actuator.Traits{
		Name:         "rotctld",
		PanOnly:      g.panOnly,
		Grain:        0.01,
		Travel:       g.travel,
		PollInterval: 50 * time.Millisecond,
	}
	// Left to the backend, rounding could take a goal across a limit.
	switch g.model / 100 {
	case easyCommFamily:
		t.Grain = 0.1
	case gs232Family, heathkitFamily:
		t.Grain = 1
	}
	for axis, lowest := range t.Travel[0] {
		if g.mangles(axis, lowest) {
			t.Travel[0][axis] = 0
		}
	}
	if g.southZero {
		t.Warnings = append(t.Warnings, "with south_zero, rotctld sends the rotator the long way round "+
			"across azimuth 180; keep the limits to one side of that, or use pan_axis.zero in its place")
	}
	return t
}
