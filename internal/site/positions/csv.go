package positions

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/heliostat.git/internal/site/table"
)

// sheet reads a CSV file.
type sheet struct {
	*builder
	table *table.Table
	// These are the columns of x, y and z, or of latitude, longitude and altitude. The last may be nil.
	first, second, up *table.Column
}

func (b *builder) readCSV(text string) error {
	t, err := formatOf(text).Open(b.File, text)
	if err != nil {
		return err
	}
	s := &sheet{builder: b, table: t}
	read := s.addRow
	switch {
	case isGeodetic(t):
		s.first, s.second = latitude, longitude
	case isLocal(t):
		s.first, s.second = x, y
		err = s.chooseSystem()
	case t.Has(wkt):
		s.first, s.second = wkt, wkt
		read = s.addShape
	default:
		err = t.HeaderError("eastings and northings are in a projected system; " + fromProjected)
	}
	if err != nil {
		return err
	}
	if t.Has(wkt) && s.first != wkt {
		b.note("the column %.40q is not used, as %.40q and %.40q give the places",
			t.Name(wkt), t.Name(s.first), t.Name(s.second))
	}
	if err := s.chooseHeight(); err != nil {
		return err
	}
	err = s.each(read)
	if t.Commented > 0 {
		b.note("left out %s with # in front; if that starts a name, call its column id", count(t.Commented, "row"))
	}
	return err
}

func (s *sheet) each(read func(table.Row) error) error {
	layout := table.Layout{Noun: "user", Label: id, Key: s.second, Numbers: []*table.Column{uncertainty}}
	if s.up != nil {
		layout.Numbers = append(layout.Numbers, s.up)
	}
	if s.first != wkt {
		layout.Numbers = append(layout.Numbers, s.first, s.second)
	}
	_, err := table.Read(s.table, layout, func(cells table.Row) (struct{}, error) { return struct{}{}, read(cells) })
	return err
}

// chooseSystem tells whether x and y are metres or degrees.
func (s *sheet) chooseSystem() error {
	s.Geodetic = false
	if s.table.HasUnit(x) || s.table.HasUnit(y) {
		return nil
	}
	var rows []Row
	err := s.each(func(cells table.Row) error {
		first, errX := cells.Number(x)
		second, errY := cells.Number(y)
		if errX == nil && errY == nil { // the others are reported when the rows are read
			rows = append(rows, Row{Line: cells.Line, First: first, Second: second})
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.Geodetic, err = s.areDegrees(rows)
	if s.Geodetic {
		s.first, s.second = y, x
	}
	return err
}

// chooseHeight picks one of the columns that may give the height, and tells of the others.
func (s *sheet) chooseHeight() error {
	if s.options.Height != nil {
		return nil
	}
	order := []*table.Column{z, height}
	if s.Geodetic {
		order = []*table.Column{altitude, z, height}
	}
	if i := slices.IndexFunc(order, s.table.Has); i >= 0 {
		s.up = order[i]
	} else if s.table.Has(altitude) {
		return s.table.HeaderError(fmt.Sprintf("z or height goes with x and y, and %q with latitude and longitude; "+
			"if it is the height above the site's origin, name it z", s.table.Name(altitude)))
	}
	s.noteUnused("column", s.table.Others(s.up), nameItAltitude)
	return nil
}

func (s *sheet) lacksFix(cells table.Row) bool {
	return isBlank(cells.Text(s.first)) && isBlank(cells.Text(s.second)) || saysNoFix(cells.Text(fix))
}

func (s *sheet) addRow(cells table.Row) (err error) {
	if s.lacksFix(cells) {
		s.noFix++
		return nil
	}
	row := Row{Line: cells.Line}
	if row.First, err = s.coordinate(cells, s.first, latitudes); err != nil {
		return err
	}
	if row.Second, err = s.coordinate(cells, s.second, longitudes); err != nil {
		return err
	}
	if s.first == latitude && isLocal(s.table) && !repeatsDegrees(cells, row) {
		return errors.New("there are both x and y, and latitude and longitude; keep one pair")
	}
	if err := s.complete(&row, cells); err != nil {
		return err
	}
	return s.add(row)
}

// repeatsDegrees says whether x and y are a copy of the row's longitude and latitude, as map programs add them.
func repeatsDegrees(cells table.Row, row Row) bool {
	east, errX := cells.Number(x)
	north, errY := cells.Number(y)
	return errX == nil && errY == nil && math.Hypot(east-row.Second, north-row.First) < 1e-7
}

func (s *sheet) coordinate(cells table.Row, c *table.Column, a axis) (float64, error) {
	v, err := cells.Number(c)
	letter := cells.Text(a.hemisphere)
	switch {
	case !s.Geodetic, err == nil && letter == "", isBlank(cells.Text(c)):
		return v, err
	case err != nil && letter == "" && isPlain(cells.Text(c)):
		return 0, err
	}
	v, err = a.parse(cells.Text(c), letter)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", s.table.Name(c), err)
	}
	return v, nil
}

// complete reads what a row has beside its two coordinates.
func (s *sheet) complete(row *Row, cells table.Row) error {
	row.ID = cells.Text(id)
	if s.up != nil && (!s.Geodetic || !isBlank(cells.Text(s.up))) {
		v, err := cells.Number(s.up)
		if err != nil {
			return err
		}
		row.Height = &v
	}
	if cells.Text(uncertainty) == "" {
		return nil
	}
	v, err := cells.Number(uncertainty)
	row.Uncertainty = &v
	return err
}
