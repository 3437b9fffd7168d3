// Package positions reads tables of user positions, as spreadsheets save them.
// docs/positions.md describes the columns.
package positions

import (
	"fmt"
	"strings"

	"example.com/heliostat.git/internal/site/table"
	"example.com/heliostat.git/internal/site/textfile"
)

// Table is the content of a file.
type Table struct {
	// Geodetic says that each position is latitude, longitude and altitude, not x, y and z.
	Geodetic bool
	Rows     []Row
}

// Row is one user. Optional numbers are nil where the file has none.
type Row struct {
	Line          int
	ID            string
	First, Second float64
	Height        *float64
	Uncertainty   *float64
}

// Load reads the file at path.
func Load(path string) (*Table, error) {
	text, err := textfile.Read(path, table.MaxFileMiB)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse reads decoded text. An error gives the file's name, the line and the cause.
func Parse(name, text string) (*Table, error) {
	t, err := format.Open(name, text)
	if err != nil {
		return nil, err
	}
	a, err := findAxes(t)
	if err != nil {
		return nil, err
	}
	layout := table.Layout{
		Noun: "user", Label: id, Key: a.second,
		Numbers: []*table.Column{a.first, a.second, a.height, uncertainty},
	}
	rows, err := table.Read(t, layout, func(cells table.Row) (Row, error) { return a.readRow(t, cells) })
	if err != nil {
		return nil, err
	}
	return &Table{Geodetic: a.first == latitude, Rows: rows}, nil
}

func (a axes) readRow(t *table.Table, cells table.Row) (row Row, err error) {
	read := func(c *table.Column, required bool) *float64 {
		if err != nil || cells.Text(c) == "" && !required {
			return nil
		}
		var v float64
		v, err = cells.Number(c)
		return &v
	}
	first, second := read(a.first, true), read(a.second, true)
	row.Height = read(a.height, a.height != altitude && t.Has(a.height))
	row.Uncertainty = read(uncertainty, false)
	if err != nil {
		return row, err
	}
	row.Line = cells.Line
	row.ID = strings.Clone(cells.Text(id))
	row.First, row.Second = *first, *second
	if err := textfile.CheckLetters(row.ID); err != nil {
		return row, fmt.Errorf("%s: %w", t.Name(id), err)
	}
	return row, nil
}
