package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Column is something that a column can hold.
type Column struct {
	// Names are in lower case, with one space between words.
	Names []string
	Unit  Unit
}

// Unit is what a column's numbers are in. A header may give it after the name, as in x_m or "X (m)".
type Unit struct {
	name      string
	spellings []string
	others    []string // of the same kind, which are refused rather than skipped
}

var (
	lengthsAndAngles = []string{
		"m", "metres", "meters", "ft", "feet", "km", "cm", "mm", "yd", "in", "deg", "degrees", "rad", "radians",
	}

	// Metres is the unit of lengths.
	Metres = Unit{"metres", []string{"m", "metres", "meters"}, lengthsAndAngles}
	// Degrees is the unit of angles.
	Degrees = Unit{"degrees", []string{"deg", "degrees"}, lengthsAndAngles}
	// Decibels is the unit of powers, over any reference.
	Decibels = Unit{"dB or dBm", []string{"db", "dbm", "dbw", "dbfs"}, []string{"w", "mw", "uw", "watts", "linear"}}
)

// answersTo says whether a header's name means this column, and gives an error if its unit is wrong.
func (c *Column) answersTo(name string) (bool, error) {
	separates := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	words := strings.FieldsFunc(strings.ToLower(name), separates)
	named := func(words []string) bool { return slices.Contains(c.Names, strings.Join(words, " ")) }
	switch last := len(words) - 1; {
	case named(words):
		return true, nil
	case last < 1 || !named(words[:last]):
		return false, nil
	case slices.Contains(c.Unit.spellings, words[last]):
		return true, nil
	case slices.Contains(c.Unit.others, words[last]):
		return true, fmt.Errorf("the column %q must be in %s", name, c.Unit.name)
	}
	return false, nil
}

// findHeader takes the first line that is a header of the format, with any separator.
func (t *Table) findHeader(text string, format *Format) error {
	const deepest = 100
	for t.line = 1; t.line <= deepest && text != ""; t.line++ {
		var this string
		this, text, _ = strings.Cut(text, "\n")
		for _, separator := range "\t;,| " {
			names, _ := newReader(this, separator).Read() // a line that is no CSV is no header
			t.separator = separator
			t.names = trim(names)
			strangers, err := t.readNames(format.Columns)
			// A title such as "Users by x and y" has the names in it too.
			if format.IsHeader(t) && (separator != ' ' || strangers == 0) {
				t.body = text
				return err
			}
		}
	}
	t.line = 1
	return fmt.Errorf("there is no header with the needed columns; start the table with one such as %s", format.Example)
}

// readNames finds the columns, and counts the names that mean none.
func (t *Table) readNames(columns []*Column) (strangers int, err error) {
	t.index = map[*Column]int{}
	strangers = len(t.names)
	for i, name := range t.names {
		for _, c := range columns {
			known, unitErr := c.answersTo(name)
			switch {
			case !known:
				continue
			case t.Has(c):
				err = fmt.Errorf("the columns %q and %q mean the same; keep one", t.Name(c), name)
			case unitErr != nil:
				err = unitErr
			}
			t.index[c] = i
			strangers--
		}
	}
	return strangers, err
}
