package radiosim

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// document is a YAML file, and the first thing that is wrong with it.
type document struct {
	name string
	err  error
}

// value is a part of a document. Its methods note a problem and return a
// harmless result, so that the caller need check only once.
type value struct {
	doc  *document
	path string
	node *yaml.Node
}

// keys holds the keys of a mapping, each with the function that reads its value.
type keys map[string]func(value)

// parseYAML returns the root of the text's one document. No document reads as an empty mapping.
func parseYAML(name, text string) (value, error) {
	var roots []*yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			roots = append(roots, &yaml.Node{Kind: yaml.MappingNode, Line: 1})
			return value{doc: &document{name: name}, node: roots[0]}, nil
		case err != nil:
			return value{}, fmt.Errorf("%s: not valid YAML: %s; check brackets and quotes, "+
				"and indent with spaces, not tabs", name, strings.TrimPrefix(err.Error(), "yaml: "))
		case doc.Content[0].Tag == "!!null":
		case len(roots) > 0:
			return value{}, fmt.Errorf("%s:%d: a second YAML document starts here, and a scenario holds one",
				name, doc.Line)
		default:
			roots = append(roots, doc.Content[0])
		}
	}
}

func (v value) fail(format string, args ...any) {
	if v.doc.err == nil {
		problem := fmt.Sprintf(format, args...)
		v.doc.err = fmt.Errorf("%s:%d: %s: %s", v.doc.name, v.node.Line, cmp.Or(v.path, "the file"), problem)
	}
}

func (v value) child(path string, node *yaml.Node) value {
	return value{v.doc, path, cmp.Or(node.Alias, node)}
}

// is reports whether v is of a kind, and reading should go on.
func (v value) is(kind yaml.Kind, want string) bool {
	if v.node.Kind != kind {
		v.fail("must be %s", want)
	}
	return v.doc.err == nil
}

// fields reads a mapping. A key with no value counts as absent.
func (v value) fields(known keys) {
	if !v.is(yaml.MappingNode, "a mapping of keys to values") {
		return
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(v.node.Content, 2) {
		name := pair[0].Value
		path := strings.TrimPrefix(fmt.Sprintf("%s.%.60s", v.path, name), ".")
		key, field := v.child(path, pair[0]), v.child(path, pair[1])
		switch {
		case known[name] == nil:
			key.fail("unknown key; the keys here are %s", strings.Join(slices.Sorted(maps.Keys(known)), ", "))
		case lines[name] != 0:
			key.fail("is given twice; the first is on line %d", lines[name])
		case field.node.Tag != "!!null":
			known[name](field)
		}
		lines[name] = key.node.Line
	}
}

// list reads each item of a list.
func list[T any](v value, most int, read func(value) T) []T {
	if len(v.node.Content) > most && v.node.Kind == yaml.SequenceNode {
		v.fail("there are %d, and the limit is %d", len(v.node.Content), most)
	}
	if !v.is(yaml.SequenceNode, "a list") {
		return nil
	}
	items := make([]T, len(v.node.Content))
	for i, node := range v.node.Content {
		items[i] = read(v.child(fmt.Sprintf("%s[%d]", v.path, i), node))
	}
	return items
}

// plainDigits drops YAML's digit separator and mends a typeset minus sign.
var plainDigits = strings.NewReplacer("_", "", "−", "-")

func (v value) number(allowed geometry.Range) float64 {
	if !v.is(yaml.ScalarNode, "a number") {
		return 0
	}
	text := plainDigits.Replace(v.node.Value)
	if strings.HasPrefix(text, "0x") {
		text += "p0" // as logs show an RNTI; ParseFloat wants an exponent
	}
	number, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil:
		v.fail("%.40q is not a number; write it like -1.5, with a decimal point and no unit", v.node.Value)
	case !allowed.Contains(number):
		v.fail("%.40s is outside %v", v.node.Value, allowed)
	}
	return number
}

func (v value) whole(allowed geometry.Range) uint64 {
	number := v.number(allowed)
	if number != math.Trunc(number) {
		v.fail("%g is not a whole number", number)
	}
	return uint64(number)
}

func (v value) duration(least time.Duration) time.Duration {
	if !v.is(yaml.ScalarNode, "a length of time") {
		return 0
	}
	d, err := time.ParseDuration(v.node.Value)
	switch {
	case err != nil:
		v.fail("%.40q is not a length of time; write it with its unit, like 50ms, 2.5s or 1m", v.node.Value)
	case d < least:
		v.fail("%v must be at least %v", d, least)
	}
	return d
}

func (v value) boolean() (yes bool) {
	if v.is(yaml.ScalarNode, "true or false") && v.node.Decode(&yes) != nil {
		v.fail("%.40q is not true or false", v.node.Value)
	}
	return yes
}

func (v value) position() r3.Vec {
	if v.node.Kind != yaml.SequenceNode || len(v.node.Content) != 3 {
		v.fail("must be a list of 3 numbers, [x, y, z]")
	}
	xyz := list(v, 3, func(v value) float64 { return v.number(geometry.Extent) })
	if xyz == nil {
		return r3.Vec{}
	}
	return r3.Vec{X: xyz[0], Y: xyz[1], Z: xyz[2]}
}
