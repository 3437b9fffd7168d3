package table

import (
	"fmt"
	"strings"
	"unicode"
)

// Unit is what a column's numbers are in. A header may give it after the name, as in
// x_m or "X (m)", and a cell after the number.
type Unit struct {
	name   string
	scales map[string]float64 // by spelling
	others []string           // of the same kind, which are refused rather than skipped
}

const foot = 0.3048

var (
	lengthsAndAngles = []string{
		"m", "metres", "meters", "ft", "feet", "km", "cm", "mm", "yd", "in", "deg", "degrees", "rad", "radians",
	}

	// Metres is the unit of lengths. Feet are converted.
	Metres = Unit{
		"metres or feet",
		map[string]float64{"m": 1, "metre": 1, "meter": 1, "metres": 1, "meters": 1, "ft": foot, "feet": foot},
		lengthsAndAngles,
	}
	// Degrees is the unit of angles.
	Degrees = Unit{"degrees", map[string]float64{"deg": 1, "degrees": 1}, lengthsAndAngles}
	// Decibels is the unit of powers, over any reference.
	Decibels = Unit{
		"dB or dBm",
		map[string]float64{"db": 1, "dbm": 1, "dbw": 1, "dbfs": 1},
		[]string{"w", "mw", "uw", "watts", "linear"},
	}
)

func (u Unit) takes(spelling string) bool { return u.scale(spelling) != 0 }

func (u Unit) scale(spelling string) float64 {
	if spelling == "" {
		return 1
	}
	return u.scales[spelling]
}

// cut parts a cell into its number and its unit, which may be empty. Powers are left
// whole, since cells over different references could not be compared.
func (u Unit) cut(cell string) (number, spelling string) {
	number = strings.TrimRightFunc(cell, unicode.IsLetter)
	spelling = strings.ToLower(cell[len(number):])
	if number == "" || !u.takes(spelling) || u.name == Decibels.name {
		return cell, ""
	}
	return strings.TrimSpace(number), spelling
}

// Length reads a length that stands alone, such as a feature's property, into metres.
// The scale is that of a number without a unit.
func Length(text string, scale float64) (float64, error) {
	number, unit := Metres.cut(strings.TrimSpace(text))
	v, err := notation{}.parse(number)
	if err != nil {
		return 0, fmt.Errorf("%w; write a length like 55.5, 55.5 m or 182 ft", err)
	}
	if unit != "" {
		scale = Metres.scale(unit)
	}
	return v * scale, nil
}

// Find returns the first of the keys that is one of c's names, or else of its aliases,
// and the factor that brings its numbers to c's Unit.
func (c *Column) Find(keys []string) (key string, scale float64, ok bool) {
	for _, names := range [][]string{c.Names, c.Aliases} {
		for _, key := range keys {
			if unit, ok := c.match(names, newHeading(key)); ok && c.Unit.takes(unit) {
				return key, c.Unit.scale(unit), true
			}
		}
	}
	return "", 0, false
}
