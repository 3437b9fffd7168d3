package positions

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

// kml reads the geometries of placemarks.
type kml struct {
	*builder
	siblings []string
	// track is the part of the last gx:Track that the points after it have not yet repeated.
	track []Row
	placemark
}

// placemark is the one that is open. Without one, its properties are nil.
type placemark struct {
	properties map[string]string
	shapes     []*shape
	mode       string // of a gx:MultiTrack, for its tracks
}

// shape is one geometry.
type shape struct {
	element *element
	mode    string
	rows    []Row // of a polygon, the outline
	holes   int
}

// isPlacemark takes a photo for one too, as it has a point.
func isPlacemark(e *element) bool { return e.name == "placemark" || e.name == "photooverlay" }

func (k *kml) open(e *element) error {
	if isPlacemark(e) {
		k.placemark = placemark{properties: map[string]string{}}
	}
	switch e.name {
	case "linearring":
		if strings.HasSuffix(e.parent.name, "boundaryis") {
			break
		}
		fallthrough
	case "point", "linestring", "polygon", "track", "model":
		if k.properties != nil {
			k.shapes = append(k.shapes, &shape{element: e, mode: k.mode})
			return k.reserve(1) // in place of its first position, so that empty ones count too
		}
	}
	return nil
}

func (k *kml) close(e *element) error {
	switch {
	case e.name == "href" && e.parent.parent != nil && e.parent.parent.name == "networklink":
		if !slices.Contains(k.siblings, path.Clean(e.content())) {
			k.links++
		}
	case k.properties == nil:
	case len(k.properties) > maxFields:
		return fmt.Errorf("a placemark has over %d data fields, which is the limit", maxFields)
	case isPlacemark(e):
		err := k.addPlacemark()
		k.placemark = placemark{}
		return err
	case e.name == "name" && isPlacemark(e.parent):
		k.properties["name"] = e.content()
	case e.name == "simpledata":
		k.properties[e.attribute("name")] = e.content()
	case e.name == "value" && e.parent.name == "data":
		k.properties[e.parent.attribute("name")] = e.content()
	case e.name == "altitudemode" && e.parent.name == "multitrack":
		k.mode = e.content()
	case len(k.shapes) > 0:
		return k.closeInShape(k.shapes[len(k.shapes)-1], e)
	}
	return nil
}

var (
	spaces      = regexp.MustCompile(`\s+`)
	spacedComma = regexp.MustCompile(`\s*,\s*`)
)

func (k *kml) closeInShape(s *shape, e *element) error {
	switch {
	case e.name == "altitudemode" && e.parent == s.element:
		s.mode = e.content()
	case e.parent.name == "location":
		k.properties["location "+e.name] = e.content()
	case e.name == "location":
		p := k.properties
		return k.addTuple(s, e.line, p["location longitude"]+","+p["location latitude"]+","+p["location altitude"])
	case e.name == "coord" && e.content() == "":
		k.noFix++
	case e.name == "coord":
		return k.addTuple(s, e.line, spaces.ReplaceAllLiteralString(e.content(), ","))
	case e.name != "coordinates":
	case e.parent.parent != nil && e.parent.parent.name == "innerboundaryis":
		s.holes++
	default:
		text := e.content()
		if strings.Contains(text, ", ") || strings.Contains(text, " ,") {
			text = spacedComma.ReplaceAllLiteralString(text, ",")
		}
		for tuple := range strings.FieldsSeq(text) {
			if err := k.addTuple(s, e.line, tuple); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *kml) addTuple(s *shape, line int, tuple string) error {
	fields := strings.SplitN(strings.TrimSuffix(tuple, ","), ",", 4)
	if len(fields) < 2 || len(fields) > 3 {
		return fmt.Errorf("coordinates: %.40q must be longitude,latitude or longitude,latitude,altitude", tuple)
	}
	var numbers [3]float64
	for i, field := range fields {
		var err error
		if numbers[i], err = parseDecimal("coordinates", field); err != nil {
			return err
		}
	}
	row := Row{Line: line, First: numbers[1], Second: numbers[0]}
	if len(fields) == 3 {
		row.Height = new(numbers[2])
	}
	s.rows = append(s.rows, row)
	return k.reserve(min(len(s.rows)-1, 1))
}

func (k *kml) addPlacemark() error {
	if deniesFix(k.properties) || !slices.ContainsFunc(k.shapes, func(s *shape) bool { return len(s.rows) > 0 }) {
		k.noFix++
		return nil
	}
	for _, s := range k.shapes {
		kind := s.element.name
		if len(s.rows) == 0 {
			continue
		}
		if k.repeats(s) {
			k.repeated += len(s.rows)
			continue
		}
		grounded, err := s.applyMode()
		if err != nil {
			return err
		}
		if kind == "polygon" || kind == "linearring" {
			k.grounded += grounded
			k.addArea(s.element.line, s.rows, s.holes)
			continue
		}
		if len(k.shapes) == 1 && len(s.rows) == 1 {
			if err := k.describe(&s.rows[0], k.properties); err != nil {
				return err
			}
		}
		if s.rows[0].Height == nil {
			k.grounded += grounded
		}
		if err := k.addAll(s.rows); err != nil {
			return err
		}
	}
	return nil
}

// repeats says whether a shape only draws a track again. GPSBabel writes each as a gx:Track, as points and as a line.
func (k *kml) repeats(s *shape) bool {
	switch s.element.name {
	case "track":
		k.track = s.rows
	case "point":
		if len(k.track) > 0 && samePlace(k.track[0], s.rows[0]) {
			k.track = k.track[1:]
			return true
		}
		k.track = nil
	case "linestring":
		start := len(k.Rows) - len(s.rows)
		return start >= 0 && slices.EqualFunc(k.Rows[start:], s.rows, samePlace)
	}
	return false
}

// applyMode gives the altitudes their meaning, and counts those that it puts on the ground.
func (s *shape) applyMode() (grounded int, err error) {
	for i := range s.rows {
		row := &s.rows[i]
		switch strings.ToLower(s.mode) {
		case "absolute":
		case "relativetoground", "relativetoseafloor":
			row.AboveGround = row.Height != nil
		case "", "clamptoground", "clampedtoground", "clamptoseafloor":
			if row.Height != nil && *row.Height != 0 {
				grounded++
			}
			row.Height = nil
		default:
			return 0, fmt.Errorf("altitudeMode: %.40q is not absolute, relativeToGround or clampToGround", s.mode)
		}
	}
	return grounded, nil
}
