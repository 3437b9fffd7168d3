// Package positions reads the places in the files of spreadsheets, loggers and maps: CSV, GPX, KML,
// KMZ and GeoJSON, known by their content. docs/positions.md describes them.
package positions

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site/geojson"
	"example.com/heliostat.git/internal/site/table"
	"example.com/heliostat.git/internal/site/textfile"
	"example.com/heliostat.git/internal/world/geodesy"
)

// Options say how a file is to be read.
type Options struct {
	// Origin is the site's, or nil.
	Origin *geodesy.Frame
	// OriginUnknown says that the site may have an origin although Origin is nil.
	OriginUnknown bool
	// Height, unless nil, is the z of every place, whatever the file says.
	Height *float64
}

// Table is the content of a file. It has a row or an area.
type Table struct {
	File string
	// Geodetic says that each position is latitude, longitude and altitude, not x, y and z.
	Geodetic bool
	Rows     []Row
	Areas    []Area
	// Notes say what was left out or taken for something else. The user is to see them.
	Notes []string
}

// Row is one place. Optional numbers are nil where the file has none.
type Row struct {
	Line          int
	ID            string
	First, Second float64
	Height        *float64
	// AboveGround says that a geodetic row's Height is z in the site's frame, not an altitude.
	AboveGround bool
	Uncertainty *float64
}

// Area is a polygon.
type Area struct {
	Line    int
	Outline []Row // without a last vertex that repeats the first
	Holes   int
}

// Load reads the file at path.
func Load(path string, options Options) (*Table, error) {
	data, err := textfile.ReadBytes(path, table.MaxFileMiB)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, options)
}

// Parse reads a file's content. An error gives the file's name, the line and the cause.
func Parse(name string, data []byte, options Options) (*Table, error) {
	b := &builder{Table: Table{File: name, Geodetic: true}, options: options}
	if err := b.read(data); err != nil {
		return nil, err
	}
	return b.finish()
}

var (
	startsAsXML  = regexp.MustCompile(`^\s*<([?!]|(?i:gpx|kml)\b|\pL[^>]*(/>|>\s*<|xmlns))`)
	startsAsJSON = regexp.MustCompile(`^[\s\x1e]*(\{\s*["}]|\[\s*[\[{])`)
)

func (b *builder) read(data []byte) error {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return b.readKMZ(data)
	}
	text, err := textfile.Decode(b.File, data)
	switch {
	case err != nil:
		return err
	case strings.TrimSpace(text) == "":
		return fmt.Errorf("%s: the file is empty", b.File)
	case startsAsXML.MatchString(text):
		return b.readXML(b.File, text, nil)
	case startsAsJSON.MatchString(text):
		return geojson.Read(b.File, text, b.addFeature)
	}
	return b.readCSV(text)
}

// Local returns a row's place in the site's frame. An error gives the file's name and the line.
func (t *Table) Local(row Row, origin *geodesy.Frame) (r3.Vec, error) {
	local := r3.Vec{X: row.First, Y: row.Second}
	if t.Geodetic {
		var err error
		local, err = row.position().Local(origin)
		if err != nil {
			return local, fmt.Errorf("%s:%d: %w", t.File, row.Line, err)
		}
	}
	if row.Height != nil && (row.AboveGround || !t.Geodetic) {
		local.Z = *row.Height
	}
	return local, nil
}

func (r Row) position() geojson.Position {
	p := geojson.Position{Latitude: r.First, Longitude: r.Second}
	if r.Height != nil && !r.AboveGround {
		p.Altitude, p.HasAltitude = *r.Height, true
	}
	return p
}

// KeepPoints leaves only the rows, for a reader that has no use for areas.
func (t *Table) KeepPoints() error {
	if len(t.Rows) == 0 {
		return fmt.Errorf("%s: the file has polygons but no points; a polygon can be a target", t.File)
	}
	if len(t.Areas) > 0 {
		t.note("left out %s, as only points and lines are read here", count(len(t.Areas), "polygon"))
	}
	t.Areas = nil
	return nil
}

// KeepTarget leaves what a panel is to serve: the file's one area if it has any, and else its rows.
func (t *Table) KeepTarget() error {
	if len(t.Areas) == 0 {
		return nil
	}
	if len(t.Areas) > 1 {
		return fmt.Errorf("%s:%d: this is the second of %d polygons, and a target has one; "+
			"keep one, or draw one round them all", t.File, t.Areas[1].Line, len(t.Areas))
	}
	area := t.Areas[0]
	if len(t.Rows) > 0 {
		t.note("the target is the polygon; left out %s beside it", count(len(t.Rows), "point"))
	}
	if area.Holes > 0 {
		t.note("the polygon has %s, which the target includes", count(area.Holes, "hole"))
	}
	if slices.ContainsFunc(area.Outline, func(r Row) bool { return r.Height != nil && *r.Height != 0 }) {
		t.note("the polygon's altitudes are not used; its z is that of height_m or --height, and else 0")
	}
	for i := range area.Outline {
		area.Outline[i].Height = nil
	}
	t.Rows = nil
	return nil
}

func (t *Table) note(format string, args ...any) {
	t.Notes = append(t.Notes, t.File+": "+fmt.Sprintf(format, args...))
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// isBlank says whether a cell is one of the ways in which loggers write that they have no value.
func isBlank(cell string) bool {
	blanks := []string{"", "nan", "na", "n/a", "null", "none"}
	return slices.Contains(blanks, strings.ToLower(strings.Trim(cell, "-–— ")))
}

// saysNoFix says whether the value of a fix column, element or property denies a fix.
func saysNoFix(value string) bool {
	denials := []string{"none", "no", "n", "no fix", "nofix", "no_fix", "no-fix", "0", "false", "v", "void", "invalid"}
	return slices.Contains(denials, strings.TrimSuffix(strings.ToLower(value), ".0"))
}
