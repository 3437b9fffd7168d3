// Package table reads tables of numbers as people and spreadsheets save them: with any separator
// and decimal mark, under a title, and with their columns in any order and case.
package table

import (
	"errors"
	"fmt"
	"strings"
)

// The limits of a file.
const (
	MaxFileMiB = 32
	MaxRows    = 1_000_000
	maxLine    = 1 << 16
)

// Format is a kind of table.
type Format struct {
	// Columns are those that mean something. Others are skipped.
	Columns []*Column
	// IsHeader says whether a line with these columns is the header, and not a title.
	IsHeader func(*Table) bool
	// Example is a header to show to someone whose file has none.
	Example string
}

// Table is a file whose header has been found. Its errors give the file's name, the line and the cause.
type Table struct {
	// Commented counts the rows that Read took for comments although they hold a number where data would.
	Commented int

	file      string
	line      int // of the header
	separator rune
	names     []string
	index     map[*Column]int
	units     map[*Column]string // as the header gives them
	body      string             // the text below the header
}

// Open finds the header in a file's decoded text.
func (f *Format) Open(file, text string) (*Table, error) {
	t := &Table{file: file}
	line := 0
	for l := range strings.Lines(text) {
		line++
		if len(l) > maxLine {
			return nil, t.errorAt(line, errors.New("the line is over the limit of 64 KiB"))
		}
	}
	if err := t.findHeader(text, f); err != nil {
		return nil, t.errorAt(t.line, err)
	}
	return t, nil
}

// Has says whether the table has the column.
func (t *Table) Has(c *Column) bool {
	_, ok := t.index[c]
	return ok
}

// Name returns a column's name as the header spells it.
func (t *Table) Name(c *Column) string { return t.names[t.index[c]] }

// HasUnit says whether the header gives a column's unit.
func (t *Table) HasUnit(c *Column) bool { return t.units[c] != "" }

// HeaderError returns an error about the header's line.
func (t *Table) HeaderError(cause string) error { return t.errorAt(t.line, errors.New(cause)) }

func (t *Table) errorAt(line int, err error) error {
	return fmt.Errorf("%s:%d: %w", t.file, line, err)
}
