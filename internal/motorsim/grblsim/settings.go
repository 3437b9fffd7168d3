package grblsim

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/heliostat.git/internal/motorsim"
)

// The settings that have an effect. The others are only stored.
const (
	settingIdleDelay   = 1 // in milliseconds
	settingReportMask  = 10
	settingInches      = 13
	settingSoftLimits  = 20
	settingHardLimits  = 21
	settingHoming      = 22
	settingHomingFeed  = 24
	settingHomingSeek  = 25
	settingHomingPause = 26 // in milliseconds
	settingPullOff     = 27

	// These are for X; those for Y and Z follow.
	settingStepsPerUnit = 100
	settingMaxRate      = 110
	settingAccel        = 120
	settingTravel       = 130
)

// settingTable holds the value of each $n. Rates are in units a minute.
type settingTable map[int]float64

// defaultSettings returns all but the report mask, which is up to the dialect.
func defaultSettings() settingTable {
	return settingTable{
		0: 10, 1: 255, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0,
		11: 0.01, 12: 0.002, 13: 0,
		20: 1, 21: 0, 22: 1, 23: 0, 24: 200, 25: 6000, 26: 250, 27: 1,
		30: 1000, 31: 0, 32: 0,
		100: 200, 101: 200, 102: 200,
		110: 6000, 111: 6000, 112: 6000,
		120: 100, 121: 100, 122: 100,
		130: 200, 131: 200, 132: 200,
	}
}

func (s settingTable) on(n int) bool { return s[n] != 0 }

func (s settingTable) perAxis(n int) vector { return vector{s[n], s[n+1], s[n+2]} }

func (s settingTable) motorLimits() motorLimits {
	speed := s.perAxis(settingMaxRate)
	for i := range speed {
		speed[i] /= 60
	}
	return motorLimits{stepsPerUnit: s.perAxis(settingStepsPerUnit), speed: speed, accel: s.perAxis(settingAccel)}
}

// confine returns the point nearest to target that the soft limits allow.
func (s settingTable) confine(target vector) vector {
	if s.on(settingSoftLimits) {
		for i, travel := range s.perAxis(settingTravel) {
			target[i] = max(-travel, min(target[i], 0))
		}
	}
	return target
}

// permits reports whether the soft limits allow a move to target.
func (s settingTable) permits(target vector) bool { return s.confine(target) == target }

// assign runs an assignment such as "110=3000".
func (s settingTable) assign(assignment string) statusCode {
	n, rest, ok := motorsim.CutNumber(assignment)
	if !ok {
		return statusBadNumber
	}
	rest, ok = strings.CutPrefix(rest, "=")
	if !ok {
		return statusInvalidStatement
	}
	value, rest, ok := motorsim.CutNumber(rest)
	switch {
	case !ok:
		return statusBadNumber
	case rest != "" || n < 0 || n > 255:
		return statusInvalidStatement
	}
	return s.set(int(n), value)
}

func (s settingTable) set(n int, value float64) statusCode {
	if decimals(n) == 0 {
		value = math.Trunc(value)
	}
	switch _, known := s[n]; {
	case !known:
		return statusInvalidStatement
	case value < 0, value == 0 && n >= settingStepsPerUnit:
		return statusNegativeValue
	case n == settingSoftLimits && value != 0 && !s.on(settingHoming):
		return statusNeedsHoming
	case n == settingHoming && value == 0:
		s[settingSoftLimits] = 0
	}
	s[n] = value
	return statusOK
}

// list returns the lines that answer $$.
func (s settingTable) list() (lines []string) {
	for _, n := range slices.Sorted(maps.Keys(s)) {
		lines = append(lines, fmt.Sprintf("$%d=%.*f", n, decimals(n), s[n]))
	}
	return lines
}

// decimals returns how many decimal places setting n is shown with.
func decimals(n int) int {
	if n >= settingStepsPerUnit || slices.Contains([]int{11, 12, 24, 25, 27}, n) {
		return 3
	}
	return 0
}
