package table

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// Layout says which of a table's columns are read.
type Layout struct {
	// Noun is what one row is, such as "user".
	Noun string
	// Label is the column of text that names a row, or nil.
	Label *Column
	// Numbers are the columns of numbers.
	Numbers []*Column
	// Key is one of them that no row leaves empty. It tells a label that starts with # from a comment.
	Key *Column
}

// Row is one line of data. It is valid only during the call that gets it.
type Row struct {
	Line    int
	table   *Table
	cells   []string
	numbers notation
}

// Text returns a cell, which is empty if the table lacks the column.
func (r Row) Text(c *Column) string {
	if i, ok := r.table.index[c]; ok && i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// Number returns the finite number in a column that the table has, in the column's Unit.
func (r Row) Number(c *Column) (float64, error) {
	text, unit := c.Unit.cut(r.Text(c))
	header := r.table.units[c]
	if unit != "" && header != "" && c.Unit.scale(unit) != c.Unit.scale(header) {
		return 0, fmt.Errorf("%s: %.40q is in another unit than the header; correct one", r.table.Name(c), r.Text(c))
	}
	v, err := r.numbers.parse(text)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", r.table.Name(c), err)
	}
	return v * c.Unit.scale(cmp.Or(unit, header)), nil
}

// Read returns what read makes of each row. There is at least one.
func Read[T any](t *Table, layout Layout, read func(Row) (T, error)) ([]T, error) {
	// Whether 1,234 is near 1 or over 1000 shows only in the other numbers, so look at all first.
	numbers := notation{semicolons: t.separator == ';'}
	rows := 0
	err := t.eachRow(layout, func(row Row) error {
		for _, c := range layout.Numbers {
			text, _ := c.Unit.cut(row.Text(c))
			numbers.learn(text)
		}
		rows++
		if rows > MaxRows {
			return fmt.Errorf("the file has over %d rows, which is the limit", MaxRows)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if rows == 0 {
		return nil, t.HeaderError("there are no rows under the header")
	}
	all := make([]T, 0, rows)
	err = t.eachRow(layout, func(row Row) error {
		row.numbers = numbers
		one, err := read(row)
		all = append(all, one)
		return err
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

var summaries = []string{"total", "totals", "grand total", "sum", "average", "mean"}

// eachRow calls f for each row that holds anything.
func (t *Table) eachRow(layout Layout, f func(Row) error) error {
	labelFirst := t.Has(layout.Label) && t.index[layout.Label] == 0
	reader := newReader(t.body, t.separator)
	t.Commented = 0
	for {
		start := reader.InputOffset()
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if parseErr, ok := errors.AsType[*csv.ParseError](err); ok {
			return t.errorAt(t.line+parseErr.StartLine, parseErr.Err)
		}
		line, _ := reader.FieldPos(0)
		cells = trim(cells)
		row := Row{Line: t.line + line, table: t, cells: cells}
		switch {
		case len(cells) == 0, slices.Equal(cells, t.names):
		case isComment(cells) && (!labelFirst || row.Text(layout.Key) == ""):
			// A comment, not a label.
			if len(cells) > 1 && strings.ContainsAny(row.Text(layout.Key), "0123456789") {
				t.Commented++
			}
		case strings.Contains(row.Text(layout.Label), "\n") || t.swallows(cells, t.body[start:reader.InputOffset()]) ||
			reader.InputOffset() == int64(len(t.body)) && strings.Count(cells[len(cells)-1], "\n") > 1:
			err = errors.New("a quote opens here and swallows the lines after it; close it")
		case slices.Contains(summaries, strings.ToLower(strings.TrimSuffix(cells[0], ":"))):
			err = fmt.Errorf("the row %q sums up the others and is no %s; delete it", cells[0], layout.Noun)
		case len(cells) > len(t.names):
			err = fmt.Errorf("the row has %d cells and the header %d; "+
				"with decimal commas, put semicolons between the cells", len(cells), len(t.names))
		default:
			err = f(row)
		}
		if err != nil {
			return t.errorAt(row.Line, err)
		}
	}
}

// swallows says whether a row runs over several lines only because its quotes are out of order.
func (t *Table) swallows(cells []string, text string) bool {
	if !slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) {
		return false
	}
	strict := newReader(text, t.separator)
	strict.LazyQuotes = false
	_, err := strict.Read()
	return err != nil
}

// failedCell matches what a spreadsheet shows in place of a number, such as #N/A, #DIV/0! or ###.
var failedCell = regexp.MustCompile(`^#(N/?[ADV]|[\p{Lu}/0¡¿]+[!?]|##+)$`)

func isComment(cells []string) bool {
	return strings.HasPrefix(cells[0], "#") && (len(cells) == 1 || !failedCell.MatchString(cells[0]))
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
