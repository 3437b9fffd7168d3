// Package geojson reads the features of a GeoJSON file one at a time, within limits. A file may hold a
// FeatureCollection, a Feature or a bare geometry, or any run of those, such as one a line.
package geojson

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/heliostat.git/internal/site/textfile"
)

// The limits of a file.
const (
	MaxFileMiB  = 128
	MaxFeatures = 1_000_000
	MaxVertices = 5_000_000
	MaxDepth    = 64
	// MaxFeatureMiB and MaxFeatureValues hold for each feature.
	MaxFeatureMiB    = 32
	MaxFeatureValues = 1_000_000
)

// Feature is one thing on a map.
type Feature struct {
	Line int // on which it starts
	ID   string
	// Properties holds text without its quotes, and other values as the file spells them. Nulls are left out.
	Properties map[string]string
	Geometry
}

// Load calls each for every feature of the file at path, as Read does.
func Load(path string, each func(Feature) error) error {
	text, err := textfile.Read(path, MaxFileMiB)
	if err != nil {
		return err
	}
	return Read(path, text, each)
}

// Read calls each for every feature of decoded text, until one fails. An error gives the file's name,
// the line and the cause. It may come after the last feature, so keep nothing unless it is nil.
func Read(name, text string, each func(Feature) error) error {
	if strings.HasPrefix(text, "<") {
		return fmt.Errorf("%s:1: this is XML, not GeoJSON; convert it, as with "+
			"`ogr2ogr town.geojson map.osm multipolygons`", name)
	}
	if at, deep := tooDeep(text); deep {
		return fmt.Errorf("%s:%d: brackets nest over %d deep, which is the limit",
			name, 1+strings.Count(text[:at], "\n"), MaxDepth)
	}
	r := &reader{text: text, source: &meter{rest: text}, line: 1, each: each}
	r.decoder = json.NewDecoder(r.source)
	if err := r.readAll(); err != nil {
		return fmt.Errorf("%s:%d: %w", name, r.line, explain(err))
	}
	return nil
}

func explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file ends too soon; it may have been cut short, so export it again")
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("what starts here is not valid JSON: %w", err)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("this is not GeoJSON, which has no %s at %q", wrong.Value, wrong.Field)
	}
	return err
}

// object has the members of a collection, a feature and a geometry.
type object struct {
	Type        string                     `json:"type"`
	ID          json.RawMessage            `json:"id"`
	CRS         *crs                       `json:"crs"`
	Properties  map[string]json.RawMessage `json:"properties"`
	Geometry    *object                    `json:"geometry"`
	Geometries  []*object                  `json:"geometries"`
	Coordinates json.RawMessage            `json:"coordinates"`
}

type reader struct {
	text               string
	source             *meter
	decoder            *json.Decoder
	each               func(Feature) error
	line, offset       int // of the value that is being read
	features, vertices int
}

// more reports whether another value follows, and if so notes its line and renews its allowance.
func (r *reader) more() bool {
	r.source.renew()
	if !r.decoder.More() {
		return false
	}
	next := len(r.text) - len(strings.TrimLeft(r.text[r.decoder.InputOffset():], ", \t\r\n\x1e"))
	r.line += strings.Count(r.text[r.offset:next], "\n")
	r.offset = next
	return true
}

func (r *reader) expect(want json.Delim, what string) error {
	token, err := r.decoder.Token()
	if err == nil && token != want {
		return fmt.Errorf("this is not GeoJSON, which has %s here", what)
	}
	return err
}

func (r *reader) readAll() error {
	for first := true; r.more() || first; first = false {
		if err := r.readObject(); err != nil {
			return err
		}
	}
	if _, err := r.decoder.Token(); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// readObject reads a value at the top of the file member by member, so as never to hold all its features.
func (r *reader) readObject() error {
	if err := r.expect('{', "an object in braces"); err != nil {
		return err
	}
	var o object
	for r.decoder.More() {
		if err := r.readMember(&o); err != nil {
			return err
		}
	}
	if err := r.expect('}', "a closing brace"); err != nil {
		return err
	}
	if strings.EqualFold(o.Type, "FeatureCollection") {
		return nil
	}
	return r.emit(&o)
}

func (r *reader) readMember(o *object) error {
	token, err := r.decoder.Token()
	if err != nil {
		return err
	}
	switch key, _ := token.(string); strings.ToLower(key) {
	case "features":
		o.Type = "FeatureCollection"
		return r.readFeatures()
	case "crs":
		if err := r.decoder.Decode(&o.CRS); err != nil {
			return err
		}
		return o.CRS.check()
	case "type":
		return r.decoder.Decode(&o.Type)
	case "id":
		return r.decoder.Decode(&o.ID)
	case "properties":
		return r.decoder.Decode(&o.Properties)
	case "geometry":
		return r.decoder.Decode(&o.Geometry)
	case "geometries":
		return r.decoder.Decode(&o.Geometries)
	case "coordinates":
		return r.decoder.Decode(&o.Coordinates)
	}
	return r.decoder.Decode(new(json.RawMessage))
}

func (r *reader) readFeatures() error {
	if err := r.expect('[', "a list of features"); err != nil {
		return err
	}
	for r.more() {
		var o object
		if err := r.decoder.Decode(&o); err != nil {
			return err
		}
		if err := r.emit(&o); err != nil {
			return err
		}
	}
	return r.expect(']', "a closing bracket")
}

func (r *reader) emit(o *object) error {
	f := Feature{Line: r.line, ID: asText(o.ID), Properties: make(map[string]string, len(o.Properties))}
	for key, value := range o.Properties {
		if string(value) != "null" {
			f.Properties[key] = asText(value)
		}
	}
	if err := f.add(o); err != nil {
		return err
	}
	r.features++
	r.vertices += f.Vertices()
	switch {
	case r.features > MaxFeatures:
		return fmt.Errorf("the file has over %d features, which is the limit; export a smaller area", MaxFeatures)
	case r.vertices > MaxVertices:
		return fmt.Errorf("the file has over %d vertices, which is the limit; export a smaller area", MaxVertices)
	}
	return r.each(f)
}

func asText(value json.RawMessage) string {
	var text string
	if len(value) > 0 && (value[0] == '"' || value[0] == 'n') && json.Unmarshal(value, &text) == nil {
		return text
	}
	return string(value)
}
