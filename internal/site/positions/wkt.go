package positions

import (
	"fmt"
	"regexp"
	"strings"

	"example.com/heliostat.git/internal/site/geojson"
	"example.com/heliostat.git/internal/site/table"
)

var (
	wktShape    = regexp.MustCompile(`(?is)^((?:multi)?(?:point|linestring|polygon))\s*(?:zm?)?\s*(\(.*\))$`)
	wktStart    = regexp.MustCompile(`(?i)(point|linestring|polygon)[ zm]*\(`)
	wktPosition = regexp.MustCompile(`[^\s(),]+(\s+[^\s(),]+)+`)
	wktWrapped  = regexp.MustCompile(`\(\s*(\[[^\[\]]*\])\s*\)`)
	brackets    = strings.NewReplacer("(", "[", ")", "]")
)

// addShape reads a row whose place is well-known text, which nests its numbers as GeoJSON does.
func (s *sheet) addShape(cells table.Row) error {
	text := cells.Text(wkt)
	if s.lacksFix(cells) || strings.HasSuffix(strings.ToUpper(text), " EMPTY") {
		s.noFix++
		return nil
	}
	shape, ok := parseWKT(text)
	if !ok {
		return fmt.Errorf("%s: %.40q is not a point, line or polygon such as POINT Z (11.57 48.13 565)",
			s.table.Name(wkt), text)
	}
	before := len(s.Rows)
	err := s.addFeature(geojson.Feature{Line: cells.Line, Geometry: shape})
	if s.up != nil {
		s.noteUnusedByLine("column", s.Rows[before:], []string{s.table.Name(s.up)})
	}
	if err != nil || len(s.Rows) != before+1 {
		return err
	}
	row := &s.Rows[before]
	own := row.Height
	err = s.complete(row, cells)
	if own != nil && *own != 0 {
		row.Height = own
	}
	return err
}

func parseWKT(text string) (shape geojson.Geometry, ok bool) {
	m := wktShape.FindStringSubmatch(text)
	if m == nil {
		return shape, false
	}
	coordinates := wktPosition.ReplaceAllStringFunc(m[2], func(position string) string {
		return "[" + strings.Join(strings.Fields(position), ",") + "]"
	})
	coordinates = brackets.Replace(wktWrapped.ReplaceAllString(coordinates, "$1"))
	if strings.EqualFold(m[1], "multipoint") && strings.Count(coordinates, "[") == 1 {
		coordinates = "[" + coordinates + "]"
	}
	text = fmt.Sprintf(`{"type":%q,"coordinates":%s}`, m[1], coordinates)
	err := geojson.Read("", text, func(f geojson.Feature) error {
		shape = f.Geometry
		return nil
	})
	return shape, err == nil
}
