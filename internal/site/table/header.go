package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Column is something that a column can hold.
type Column struct {
	// Names are in lower case, with one space between words.
	Names []string
	// Aliases are less sure names. The first that fits counts, unless a column has one of the Names.
	Aliases []string
	Unit    Unit
}

// heading is a name in a header, spelled as a Column's are. Its last word may be a unit.
type heading struct{ whole, stem, last string }

func newHeading(name string) heading {
	separates := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	h := heading{whole: strings.Join(strings.FieldsFunc(strings.ToLower(name), separates), " ")}
	if i := strings.LastIndexByte(h.whole, ' '); i >= 0 {
		h.stem, h.last = h.whole[:i], h.whole[i+1:]
	}
	return h
}

// match says whether a heading is one of the given names, and returns the unit that follows it, if any.
func (c *Column) match(names []string, h heading) (unit string, ok bool) {
	if slices.Contains(names, h.whole) {
		return "", true
	}
	return h.last, slices.Contains(names, h.stem) && (c.Unit.takes(h.last) || slices.Contains(c.Unit.others, h.last))
}

// ErrNoHeader is the cause for a file that has no header of its format.
var ErrNoHeader = errors.New("there is no header with the needed columns")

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
			err := t.readNames(format.Columns)
			// A title such as "Users by x and y" has the names in it too.
			if format.IsHeader(t) && (separator != ' ' || len(t.Others(format.Columns...)) == 0) {
				t.body = text
				return err
			}
		}
	}
	t.line = 1
	return fmt.Errorf("%w; start the table with one such as %s", ErrNoHeader, format.Example)
}

// readNames finds the columns.
func (t *Table) readNames(columns []*Column) (err error) {
	t.index = map[*Column]int{}
	t.units = map[*Column]string{}
	headings := make([]heading, len(t.names))
	for i, name := range t.names {
		headings[i] = newHeading(name)
	}
	for _, c := range columns {
		for i, name := range t.names {
			unit, ok := c.match(c.Names, headings[i])
			switch {
			case !ok:
				continue
			case t.Has(c):
				err = fmt.Errorf("the columns %q and %q mean the same; keep one", t.Name(c), name)
			case !c.Unit.takes(unit):
				err = fmt.Errorf("the column %q must be in %s", name, c.Unit.name)
			}
			t.index[c], t.units[c] = i, unit
		}
		for i, h := range headings {
			if unit, ok := c.match(c.Aliases, h); ok && !t.Has(c) && c.Unit.takes(unit) {
				t.index[c], t.units[c] = i, unit
			}
		}
	}
	return err
}

// Others returns the header's names but for those of the given columns.
func (t *Table) Others(columns ...*Column) []string {
	var others []string
	for i, name := range t.names {
		if !slices.ContainsFunc(columns, func(c *Column) bool { return t.Has(c) && t.index[c] == i }) {
			others = append(others, name)
		}
	}
	return others
}
