package positions

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// The limits of XML.
const (
	maxDepth      = 64
	maxAttributes = 100_000
	maxFields     = 10_000 // of a point or a placemark
)

// element is one that is open. Its name and those of its attributes have no namespace, and any case.
type element struct {
	name       string // in lower case
	line       int
	attributes []xml.Attr
	parent     *element
	text       []byte
}

func (e *element) attribute(name string) string {
	for _, a := range e.attributes {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func (e *element) content() string { return string(bytes.TrimSpace(e.text)) }

// dialect reads the elements below the root of one kind of XML.
type dialect interface {
	open(e *element) error
	close(e *element) error
}

// readXML reads GPX or KML. The siblings are the other files of its archive.
func (b *builder) readXML(name, text string, siblings []string) error {
	for tag := range strings.SplitSeq(text, "<") {
		if len(tag) > maxAttributes && strings.Count(tag, "=") > maxAttributes {
			return fmt.Errorf("%s: an element has over %d attributes, which is the limit", name, maxAttributes)
		}
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	w := &walker{dialects: map[string]dialect{"gpx": &gpx{builder: b}, "kml": &kml{builder: b, siblings: siblings}}}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return fmt.Errorf("%s:%d: not valid XML: %.100s; export the file again", name, syntax.Line, syntax.Msg)
		}
		if err == nil {
			err = w.take(token, line)
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %w", name, line, err)
		}
	}
}

// walker hands elements to the dialect that the root names.
type walker struct {
	dialects map[string]dialect
	dialect  dialect
	current  *element
	depth    int
}

func (w *walker) take(token xml.Token, line int) error {
	switch t := token.(type) {
	case xml.Directive:
		if bytes.Contains(t, []byte("<!ENTITY")) {
			return errors.New("the file defines XML entities, which are not expanded; export it without a DOCTYPE")
		}
	case xml.CharData:
		if w.current != nil {
			w.current.text = append(w.current.text, t...)
		}
	case xml.StartElement:
		w.current = &element{name: strings.ToLower(t.Name.Local), line: line, attributes: t.Attr, parent: w.current}
		w.depth++
		if w.depth > maxDepth {
			return fmt.Errorf("elements nest over %d deep, which is the limit", maxDepth)
		}
		if w.depth > 1 {
			return w.dialect.open(w.current)
		}
		w.dialect = w.dialects[w.current.name]
		if w.dialect == nil {
			return fmt.Errorf("this is XML of the kind %.40q; convert it to GPX, KML, GeoJSON or CSV", t.Name.Local)
		}
	case xml.EndElement:
		e := w.current
		w.current = e.parent
		w.depth--
		if w.depth > 0 {
			return w.dialect.close(e)
		}
	}
	return nil
}

func parseDecimal(what, text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s: %.40q is not a finite number with a decimal point", what, text)
	}
	return v, nil
}
