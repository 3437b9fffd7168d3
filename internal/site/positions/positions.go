// Package positions reads tables of user positions, as spreadsheets save them.
// docs/positions.md describes the columns.
package positions

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/heliostat.git/internal/site/textfile"
)

// The limits of a file.
const (
	MaxFileMiB = 32
	MaxRows    = 1_000_000
	maxLine    = 1 << 16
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
	text, err := textfile.Read(path, MaxFileMiB)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse reads decoded text. An error gives the file's name, the line and the cause.
func Parse(name, text string) (*Table, error) {
	table, line, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s:%d: %w", name, line, err)
	}
	return table, nil
}

func parse(text string) (table *Table, line int, err error) {
	for l := range strings.Lines(text) {
		line++
		if len(l) > maxLine {
			return nil, line, errors.New("the line is over the limit of 64 KiB")
		}
	}
	h, err := findHeader(text)
	if err != nil {
		return nil, h.line, err
	}
	// Whether 1,234 is near 1 or over 1000 shows only in the other numbers, so look at all first.
	var numbers notation
	rows := 0
	line, err = h.eachRow(func(_ int, cells []string) error {
		for _, c := range [...]column{h.first, h.second, h.height, uncertainty} {
			numbers.learn(h.cell(cells, c))
		}
		rows++
		if rows > MaxRows {
			return fmt.Errorf("the file has over %d rows, which is the limit", MaxRows)
		}
		return nil
	})
	if err != nil {
		return nil, line, err
	}
	if rows == 0 {
		return nil, h.line, errors.New("there are no rows under the header")
	}
	numbers.semicolons = h.separator == ';'
	table = &Table{Geodetic: h.first == latitude, Rows: make([]Row, 0, rows)}
	line, err = h.eachRow(func(line int, cells []string) error {
		row, err := h.readRow(cells, numbers)
		row.Line = line
		table.Rows = append(table.Rows, row)
		return err
	})
	return table, line, err
}

var summaries = []string{"total", "totals", "grand total", "sum", "average", "mean"}

// eachRow calls f for each row that holds anything, and returns the line on which that failed.
func (h *header) eachRow(f func(line int, cells []string) error) (int, error) {
	reader := newReader(h.body, h.separator)
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return 0, nil
		}
		if parseErr, ok := errors.AsType[*csv.ParseError](err); ok {
			return h.line + parseErr.StartLine, parseErr.Err
		}
		line, _ := reader.FieldPos(0)
		line += h.line
		cells = trim(cells)
		switch {
		case len(cells) == 0, slices.Equal(cells, h.names):
		case strings.HasPrefix(cells[0], "#") && (h.index[id] != 0 || h.cell(cells, h.second) == ""):
			// A comment, not an id.
		case strings.Contains(h.cell(cells, id), "\n") ||
			reader.InputOffset() == int64(len(h.body)) && strings.Count(cells[len(cells)-1], "\n") > 1:
			return line, errors.New("a quote opens here and swallows the lines after it; close it")
		case slices.Contains(summaries, strings.ToLower(strings.TrimSuffix(cells[0], ":"))):
			return line, fmt.Errorf("the row %q sums up the others and is no user; delete it", cells[0])
		case len(cells) > len(h.names):
			return line, fmt.Errorf("the row has %d cells and the header %d; "+
				"with decimal commas, put semicolons between the cells", len(cells), len(h.names))
		default:
			if err := f(line, cells); err != nil {
				return line, err
			}
		}
	}
}

// trim drops the spaces round each cell, and the empty cells at the end.
func trim(cells []string) []string {
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = separator
	r.FieldsPerRecord = -1
	r.LazyQuotes = true
	r.ReuseRecord = true
	r.TrimLeadingSpace = separator != '\t' // it would take an empty cell's tab for a space
	return r
}

func (h *header) readRow(cells []string, numbers notation) (row Row, err error) {
	read := func(c column, required bool) *float64 {
		text := h.cell(cells, c)
		if err != nil || text == "" && !required {
			return nil
		}
		v, parseErr := numbers.parse(text)
		if parseErr != nil {
			err = fmt.Errorf("%s: %w", h.names[h.index[c]], parseErr)
		}
		return &v
	}
	first, second := read(h.first, true), read(h.second, true)
	row.Height = read(h.height, h.height == z && h.index[z] >= 0)
	row.Uncertainty = read(uncertainty, false)
	if err != nil {
		return row, err
	}
	row.ID = strings.Clone(h.cell(cells, id))
	row.First, row.Second = *first, *second
	if err := textfile.CheckLetters(row.ID); err != nil {
		return row, fmt.Errorf("%s: %w", h.names[h.index[id]], err)
	}
	return row, nil
}
