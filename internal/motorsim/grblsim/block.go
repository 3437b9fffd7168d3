package grblsim

import (
	"strings"

	"example.com/heliostat.git/internal/motorsim"
)

const axisLetters = "XYZ"

// G commands.
const (
	gRapid     = 0
	gLinear    = 1
	gDwell     = 4
	gSetOffset = 10
	gInches    = 20
	gMetric    = 21
	gMachine   = 53
	gAbsolute  = 90
	gRelative  = 91
)

// modalGroup is a set of G commands of which a line may hold only one.
type modalGroup int

const (
	groupNonModal modalGroup = iota
	groupMotion
	groupUnits
	groupDistance
	groupPlane
	groupCoordinates
	groupFeedMode
)

var modalGroups = map[float64]modalGroup{
	gDwell: groupNonModal, gSetOffset: groupNonModal, gMachine: groupNonModal,
	gRapid: groupMotion, gLinear: groupMotion,
	gInches: groupUnits, gMetric: groupUnits,
	gAbsolute: groupDistance, gRelative: groupDistance,
	// These select what is always selected.
	17: groupPlane, 54: groupCoordinates, 94: groupFeedMode,
}

// block is one parsed line of G-code.
type block struct {
	commands map[modalGroup]float64
	words    map[byte]float64 // all but G
}

func parseBlock(line string) (block, statusCode) {
	b := block{commands: map[modalGroup]float64{}, words: map[byte]float64{}}
	for line != "" {
		letter := line[0]
		if letter < 'A' || letter > 'Z' {
			return b, statusExpectedLetter
		}
		value, rest, ok := motorsim.CutNumber(line[1:])
		if !ok {
			return b, statusBadNumber
		}
		if status := b.add(letter, value); status != statusOK {
			return b, status
		}
		line = rest
	}
	return b, statusOK
}

func (b block) add(letter byte, value float64) statusCode {
	if letter == 'G' {
		group, known := modalGroups[value]
		if !known {
			return statusUnsupported
		}
		if _, taken := b.commands[group]; taken {
			return statusModalConflict
		}
		b.commands[group] = value
		return statusOK
	}
	switch {
	case strings.IndexByte("FIJKLNPRSTXYZ", letter) < 0:
		return statusUnsupported
	case b.hasAny(string(letter)):
		return statusRepeatedWord
	case value < 0 && strings.IndexByte("FNPST", letter) >= 0:
		return statusNegativeValue
	}
	b.words[letter] = value
	return statusOK
}

// says reports whether the block holds the given G command.
func (b block) says(command float64) bool {
	got, ok := b.commands[modalGroups[command]]
	return ok && got == command
}

// hasAny reports whether the block holds a word with one of the letters.
func (b block) hasAny(letters string) bool {
	return strings.ContainsFunc(letters, func(letter rune) bool {
		_, ok := b.words[byte(letter)]
		return ok
	})
}

// gcodeModes is what one line of G-code leaves in force for the next. The zero
// value is G0 G21 G90 with no feed rate.
type gcodeModes struct {
	linear, inches, relative bool
	feed                     float64 // in units a minute
}

// after returns the modes that hold for b and the lines that follow it.
func (m gcodeModes) after(b block) gcodeModes {
	m.linear = b.says(gLinear) || m.linear && !b.says(gRapid)
	m.inches = b.says(gInches) || m.inches && !b.says(gMetric)
	m.relative = b.says(gRelative) || m.relative && !b.says(gAbsolute)
	if feed, ok := b.words['F']; ok {
		m.feed = m.toUnits(feed)
	}
	return m
}

func (m gcodeModes) toUnits(value float64) float64 {
	if m.inches {
		return value * mmPerInch
	}
	return value
}

// locate returns v with each axis that b names set to its word, counted from origin.
func (m gcodeModes) locate(b block, v, origin vector) vector {
	for i := range v {
		if word, ok := b.words[axisLetters[i]]; ok {
			v[i] = origin[i] + m.toUnits(word)
		}
	}
	return v
}
