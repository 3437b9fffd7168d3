package grblsim

import (
	"fmt"
	"strings"
)

const mmPerInch = 25.4

// Bits of the report mask, $10.
const (
	reportMachinePosition = 1 << iota
	reportBuffers
)

// reportUnit is the unit of length of what the board prints.
type reportUnit struct {
	size          float64
	extraDecimals int
}

func (g *grbl) reportUnit() reportUnit {
	if g.settings.on(settingInches) {
		return reportUnit{size: mmPerInch, extraDecimals: 1}
	}
	return reportUnit{size: 1}
}

// coordinates spells a position as it is reported.
func (g *grbl) coordinates(v vector) string {
	var texts []string
	unit := g.reportUnit()
	for _, value := range append(v[:], make([]float64, g.dialect.spareAxes)...) {
		texts = append(texts, fmt.Sprintf("%.*f", 3+unit.extraDecimals, value/unit.size))
	}
	return strings.Join(texts, ",")
}

func (u reportUnit) rate(perMinute float64) string {
	return fmt.Sprintf("%.*f", u.extraDecimals, perMinute/u.size)
}

// reportStatus answers a ?.
func (g *grbl) reportStatus() {
	mask, unit := int(g.settings[settingReportMask]), g.reportUnit()
	fields := []string{g.stateField()}
	if position := g.position(); mask&reportMachinePosition != 0 {
		fields = append(fields, "MPos:"+g.coordinates(position))
	} else {
		for i := range position {
			position[i] -= g.offset[i]
		}
		fields = append(fields, "WPos:"+g.coordinates(position))
	}
	if mask&reportBuffers != 0 {
		freeMoves := g.dialect.queueSize - len(g.queue)
		fields = append(fields, fmt.Sprintf("Bf:%d,%d", freeMoves, g.input.free(g.dialect.bufferSize)))
	}
	fields = append(fields, "FS:"+unit.rate(g.motors.speed()*60)+",0")
	if pins := g.motors.mechanism.pressed().letters(); pins != "" {
		fields = append(fields, "Pn:"+pins)
	}
	if field := g.occasionalField(); field != "" {
		fields = append(fields, field)
	}
	g.print("<" + strings.Join(fields, "|") + ">")
}

func (g *grbl) stateField() string {
	switch {
	case g.state != stateHold:
		return string(g.state)
	case g.braking:
		return "Hold:1"
	}
	return "Hold:0"
}

// occasionalField returns the work offset or the overrides if one is due in
// this report. Both come less often while the machine is busy.
func (g *grbl) occasionalField() string {
	wcoEvery, ovEvery := 30, 20
	if g.state == stateIdle || g.state == stateAlarm {
		wcoEvery, ovEvery = 10, 10
	}
	g.untilWCO--
	g.untilOv--
	switch {
	case g.untilWCO < 0:
		g.untilWCO = wcoEvery - 1
		return "WCO:" + g.coordinates(g.offset)
	case g.untilOv < 0:
		g.untilOv = ovEvery - 1
		g.print(g.dialect.beforeOverrides...)
		return "Ov:100,100,100" + g.dialect.afterOverrides
	}
	return ""
}

func (s axisSet) letters() (letters string) {
	for i, in := range s {
		if in {
			letters += axisLetters[i : i+1]
		}
	}
	return letters
}

// report returns the line that answers $G.
func (m gcodeModes) report(unit reportUnit) string {
	motion, units, distance := gRapid, gMetric, gAbsolute
	if m.linear {
		motion = gLinear
	}
	if m.inches {
		units = gInches
	}
	if m.relative {
		distance = gRelative
	}
	return fmt.Sprintf("[GC:G%d G54 G17 G%d G%d G94 M5 M9 T0 F%s S0]", motion, units, distance, unit.rate(m.feed))
}
