package positions

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site/geojson"
	"example.com/heliostat.git/internal/site/table"
	"example.com/heliostat.git/internal/site/textfile"
)

// builder gathers a Table from any format.
type builder struct {
	Table
	options  Options
	vertices int
	// These count what the notes tell of.
	noFix, grounded, repeated, shaping, links int
}

var errVertices = fmt.Errorf("the file has over %d positions, which is the limit", table.MaxRows)

// reserve counts positions against the limit.
func (b *builder) reserve(n int) error {
	b.vertices += n
	if b.vertices > table.MaxRows {
		return errVertices
	}
	return nil
}

// add keeps a row, unless it is at latitude and longitude 0, where loggers put themselves until they have a fix.
func (b *builder) add(row Row) error {
	if err := textfile.CheckLetters(row.ID); err != nil {
		return fmt.Errorf("id: %w", err)
	}
	if b.Geodetic && row.First == 0 && row.Second == 0 && !b.isNear(0, 0) {
		b.noFix++
		return nil
	}
	row.ID = strings.Clone(row.ID)
	b.Rows = append(b.Rows, row)
	return nil
}

func (b *builder) addAll(rows []Row) error {
	for _, row := range rows {
		if err := b.add(row); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) addArea(line int, outline []Row, holes int) {
	if last := len(outline) - 1; last > 0 && samePlace(outline[0], outline[last]) {
		outline = outline[:last]
	}
	b.Areas = append(b.Areas, Area{line, outline, holes})
}

func samePlace(a, b Row) bool { return a.First == b.First && a.Second == b.Second }

func (b *builder) isNear(latitude, longitude float64) bool {
	_, err := b.options.Origin.Local(latitude, longitude, nil)
	return err == nil
}

func (b *builder) addFeature(f geojson.Feature) error {
	if err := b.reserve(f.Vertices()); err != nil {
		return err
	}
	if f.Vertices() == 0 || deniesFix(f.Properties) {
		b.noFix++
		return nil
	}
	rowsOf := func(positions []geojson.Position) []Row {
		rows := make([]Row, len(positions))
		for i, p := range positions {
			rows[i] = Row{Line: f.Line, First: p.Latitude, Second: p.Longitude}
			if p.HasAltitude {
				rows[i].Height = new(p.Altitude)
				rows[i].AboveGround = f.Properties["altitudeMode"] == "relativeToGround" // as ogr2ogr keeps it from KML
			}
		}
		return rows
	}
	for _, polygon := range f.Polygons {
		b.addArea(f.Line, rowsOf(polygon[0]), len(polygon)-1)
	}
	rows := rowsOf(slices.Concat(f.Points, slices.Concat(f.Lines...)))
	if len(rows) == 1 {
		rows[0].ID = f.ID
		if err := b.describe(&rows[0], f.Properties); err != nil {
			return err
		}
	}
	b.noteUnusedByLine("property", rows, slices.Sorted(maps.Keys(f.Properties)))
	return b.addAll(rows)
}

func deniesFix(properties map[string]string) bool {
	key, _, ok := fix.Find(slices.Sorted(maps.Keys(properties)))
	return ok && saysNoFix(properties[key])
}

// describe completes a feature's one place from its properties, which go by the names of columns.
func (b *builder) describe(row *Row, properties map[string]string) error {
	keys := slices.Sorted(maps.Keys(properties))
	keys = slices.DeleteFunc(keys, func(key string) bool { return isBlank(properties[key]) })
	length := func(c *table.Column) (*float64, error) {
		key, scale, ok := c.Find(keys)
		if !ok {
			return nil, nil
		}
		v, err := table.Length(properties[key], scale)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		return &v, nil
	}
	for _, c := range []*table.Column{title, id} {
		if key, _, ok := c.Find(keys); ok {
			row.ID = properties[key]
		}
	}
	var err error
	row.Uncertainty, err = length(uncertainty)
	if err != nil || b.options.Height != nil {
		return err
	}
	// Converters fill in a third coordinate of 0 and keep the true one as a property.
	if row.Height != nil && (*row.Height != 0 || row.AboveGround) {
		return nil
	}
	for _, c := range []*table.Column{altitude, z} {
		if v, err := length(c); v != nil || err != nil {
			row.Height, row.AboveGround = v, false
			return err
		}
	}
	if row.Height == nil {
		b.noteUnused("property", keys, nameItAltitude)
	}
	return nil
}

// noteUnusedByLine tells of the names that may hold the height of several places, which take none from them.
func (b *builder) noteUnusedByLine(kind string, rows []Row, names []string) {
	if len(rows) > 1 && b.options.Height == nil && rows[0].Height == nil {
		b.noteUnused(kind, names, "if it is a line's altitude, make it the third coordinate")
	}
}

const nameItAltitude = "if it is the places' altitude, name it so"

// noteUnused tells, once each, of the names that may hold a height.
func (b *builder) noteUnused(kind string, names []string, cure string) {
	const most = 10
	for _, name := range names {
		if len(b.Notes) < most && likeHeight.MatchString(name) && !likeQuality.MatchString(name) {
			note := fmt.Sprintf("%s: the %s %.40q is not used; %s", b.File, kind, name, cure)
			if !slices.Contains(b.Notes, note) {
				b.Notes = append(b.Notes, note)
			}
		}
	}
}

func (b *builder) finish() (*Table, error) {
	if b.noFix > 0 {
		b.note("left out %s without a fix", count(b.noFix, "row"))
	}
	if b.repeated > 0 {
		b.note("left out %s by which a track is drawn a second time", count(b.repeated, "position"))
	}
	if b.shaping > 0 {
		b.note("left out %s by which a device draws a route along roads; save the route as a track to read them",
			count(b.shaping, "position"))
	}
	if b.links > 0 {
		b.note("left out %s to other files", count(b.links, "NetworkLink"))
	}
	if b.grounded > 0 && b.options.Height == nil {
		b.note("put %s on the ground, as KML's altitudes count only with an altitudeMode such as absolute",
			count(b.grounded, "position"))
	}
	if len(b.Rows) == 0 && len(b.Areas) == 0 {
		return nil, errors.New(strings.Join(append(b.Notes, b.File+": the file has no position"), "\n"))
	}
	if err := b.checkSystem(); err != nil {
		return nil, err
	}
	if b.options.Height != nil {
		for i := range b.Rows {
			b.Rows[i].Height = b.options.Height
			b.Rows[i].AboveGround = b.Geodetic
		}
	}
	b.noteMissingAltitudes()
	b.noteAltitudesNearZero()
	return &b.Table, nil
}

// noteMissingAltitudes tells of rows that lack what the others have.
func (b *builder) noteMissingAltitudes() {
	missing := 0
	for _, row := range b.Rows {
		if row.Height == nil {
			missing++
		}
	}
	if missing > b.grounded && missing < len(b.Rows) {
		b.note("took the origin's altitude for %s without one", count(missing, "row"))
	}
}

// noteAltitudesNearZero tells of altitudes that are more likely a height above the ground, or a converter's filler.
func (b *builder) noteAltitudesNearZero() {
	const tallestUser, nearSeaLevel = 3, 10 // metres
	if !b.Geodetic || b.options.Origin == nil {
		return
	}
	low := 0
	for _, row := range b.Rows {
		if row.Height != nil && !row.AboveGround && math.Abs(*row.Height) <= tallestUser {
			low++
		}
	}
	if origin := b.options.Origin.Global(r3.Vec{}).Altitude; low > 0 && math.Abs(origin) > nearSeaLevel {
		b.note("kept %s with an altitude near 0, though the origin's is %.0f m; "+
			"if that means the ground, give --height or height_m", count(low, "row"), origin)
	}
}
