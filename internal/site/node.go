package site

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"

	"example.com/heliostat.git/internal/geometry"
)

const (
	// maxValues bounds the values that one file may hold, aliases expanded.
	maxValues = 1_000_000
	// maxProblems bounds the problems that are reported at once.
	maxProblems = 10
)

// document collects the problems of one file, so that all can be reported at once.
type document struct {
	file     string
	problems []problem
	visited  int
}

type problem struct {
	line int
	text string
}

func (d *document) report(line int, text string) {
	if len(d.problems) < maxProblems && d.visited <= maxValues {
		d.problems = append(d.problems, problem{line, text})
	}
}

// visit counts n more values and reports whether reading may go on.
func (d *document) visit(line, n int) bool {
	if d.visited+n > maxValues {
		d.report(line, fmt.Sprintf("with its aliases expanded the file holds over %d values, which is the limit", maxValues))
	}
	d.visited += n
	return d.visited <= maxValues
}

func (d *document) err() error {
	slices.SortStableFunc(d.problems, func(a, b problem) int { return cmp.Compare(a.line, b.line) })
	var errs []error
	for _, p := range d.problems {
		errs = append(errs, fmt.Errorf("%s:%d: %s", d.file, p.line, p.text))
	}
	return errors.Join(errs...)
}

// node is one value of the file, or the place where one is absent. Its methods
// report what is wrong with it and return a harmless value, so that reading goes on.
type node struct {
	doc  *document
	path string
	line int
	yaml *yaml.Node // nil if absent
}

func (n node) child(path string, line int, y *yaml.Node) node {
	if y != nil && y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	if y != nil && y.Tag == "!!null" {
		y = nil
	}
	return node{n.doc, path, line, y}
}

func (n node) present() bool { return n.yaml != nil }

func (n node) fail(format string, args ...any) {
	n.doc.report(n.line, cmp.Or(n.path, "the file")+": "+fmt.Sprintf(format, args...))
}

// is reports whether n is present and of the given kind.
func (n node) is(kind yaml.Kind, want string) bool {
	if n.present() && n.yaml.Kind != kind {
		n.fail("must be %s", want)
		return false
	}
	return n.present()
}

func (n node) text(fallback string) string {
	if !n.is(yaml.ScalarNode, "text") {
		return fallback
	}
	return n.yaml.Value
}

// plainDigits drops YAML's digit separator and mends a typeset minus sign.
var plainDigits = strings.NewReplacer("_", "", "−", "-")

func (n node) number(fallback float64, allowed geometry.Range) float64 {
	if !n.is(yaml.ScalarNode, "a number") {
		return fallback
	}
	v, err := strconv.ParseFloat(plainDigits.Replace(n.yaml.Value), 64)
	if err != nil {
		n.fail("%.40q is not a finite number; write it like -1.5 or 2.4e9, with a decimal point and no unit", n.yaml.Value)
		return fallback
	}
	if err := allowed.Check(n.path, v); err != nil {
		n.doc.report(n.line, err.Error())
		return fallback
	}
	return v
}

func (n node) integer(fallback, least, most int) int {
	v := n.number(float64(fallback), span(float64(least), float64(most)))
	if v != math.Trunc(v) {
		n.fail("%g is not a whole number", v)
		return fallback
	}
	return int(v)
}

func (n node) duration(fallback time.Duration) time.Duration {
	d, err := time.ParseDuration(n.text(fallback.String()))
	if err != nil || d < 0 {
		n.fail("%.40q is not a length of time; write it with its unit, like 90s, 10m or 2h", n.yaml.Value)
		return fallback
	}
	return d
}

func (n node) boolean(fallback bool) bool {
	v := fallback
	if n.is(yaml.ScalarNode, "true or false") && n.yaml.Decode(&v) != nil {
		n.fail("%.40q is not true or false", n.yaml.Value)
	}
	return v
}

// choice returns the one of the options that n names.
func choice[T ~string](n node, fallback T, options ...T) T {
	v := T(n.text(string(fallback)))
	if v != fallback && !slices.Contains(options, v) {
		n.fail("%.40q is not one of %q", v, options)
		return fallback
	}
	return v
}

func (n node) list(most int) []node {
	if !n.is(yaml.SequenceNode, "a list") || !n.doc.visit(n.line, len(n.yaml.Content)) {
		return nil
	}
	if len(n.yaml.Content) > most {
		n.fail("there are %d, and the limit is %d", len(n.yaml.Content), most)
		return nil
	}
	items := make([]node, len(n.yaml.Content))
	for i, y := range n.yaml.Content {
		items[i] = n.child(n.path+"["+strconv.Itoa(i)+"]", y.Line, y)
		if !items[i].present() {
			items[i].fail("is empty")
		}
	}
	return items
}

// numbers reads a list as long as fallback. form shows the user what is meant.
func (n node) numbers(form string, allowed geometry.Range, fallback ...float64) []float64 {
	if n.present() && (n.yaml.Kind != yaml.SequenceNode || len(n.yaml.Content) != len(fallback)) {
		n.fail("must be a list of %d numbers, %s", len(fallback), form)
		return fallback
	}
	for i, item := range n.list(len(fallback)) {
		fallback[i] = item.number(fallback[i], allowed)
	}
	return fallback
}

// mapping hands out the values of a YAML mapping and remembers which keys were
// asked for. Those are the keys that exist: there is no other schema.
type mapping struct {
	node
	entries map[string]entry
	known   []string
	missing []string
}

type entry struct{ key, value *yaml.Node }

// fields calls read with n as a mapping, then reports the keys that read did not
// ask for and those that it required in vain. An absent n reads as empty.
func (n node) fields(read func(m *mapping)) {
	m := &mapping{node: n, entries: map[string]entry{}}
	ok := n.is(yaml.MappingNode, "a mapping of keys to values")
	if ok {
		m.gather(n.yaml, 0)
	}
	read(m)
	if !ok {
		return
	}
	var unknown []*yaml.Node
	for key, e := range m.entries {
		if !slices.Contains(m.known, key) {
			unknown = append(unknown, e.key)
		}
	}
	slices.SortFunc(unknown, func(a, b *yaml.Node) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	for _, key := range unknown[:min(len(unknown), maxProblems)] {
		at := n.child(m.pathOf(fmt.Sprintf("%.60s", key.Value)), key.Line, nil)
		if meant := nearest(key.Value, m.known); meant != "" {
			at.fail("unknown key; did you mean %s?", meant)
			m.missing = slices.DeleteFunc(m.missing, func(k string) bool { return k == meant })
		} else {
			at.fail("unknown key; the keys here are %s", strings.Join(m.known, ", "))
		}
	}
	for _, key := range m.missing {
		m.get(key).fail("is required")
	}
}

// gather adds the entries of y that m lacks, and then those that y merges in with "<<".
func (m *mapping) gather(y *yaml.Node, depth int) {
	if !m.doc.visit(y.Line, len(y.Content)+1) {
		return
	}
	var merged []*yaml.Node
	switch {
	case depth > 30:
		m.fail("merges itself with <<, or nests merges over 10 deep")
		m.doc.visited = maxValues + 1 // a cycle would only be met again
	case y.Kind == yaml.AliasNode:
		merged = append(merged, y.Alias)
	case y.Kind == yaml.SequenceNode:
		merged = y.Content
	case y.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(y.Content, 2) {
			key, value := pair[0], pair[1]
			first, seen := m.entries[key.Value]
			switch {
			case key.Tag == "!!merge":
				merged = append(merged, value)
			case !seen:
				m.entries[key.Value] = entry{key, value}
			case depth == 0:
				m.child(m.pathOf(key.Value), key.Line, nil).fail("is given twice; the first is on line %d", first.key.Line)
			}
		}
	default:
		m.fail("<< must merge a mapping")
	}
	for _, y := range merged {
		m.gather(y, depth+1)
	}
}

func (m *mapping) pathOf(key string) string {
	if m.path == "" {
		return key
	}
	return m.path + "." + key
}

// get returns the value of an optional key.
func (m *mapping) get(key string) node {
	if !slices.Contains(m.known, key) {
		m.known = append(m.known, key)
	}
	if e, ok := m.entries[key]; ok {
		return m.child(m.pathOf(key), e.key.Line, e.value)
	}
	return m.child(m.pathOf(key), m.line, nil)
}

func (m *mapping) has(key string) bool { return m.entries[key].key != nil }

// need returns the value of a required key.
func (m *mapping) need(key string) node {
	n := m.get(key)
	if !n.present() {
		m.missing = append(m.missing, key)
	}
	return n
}

// nearest returns the known key that a misspelt one, or one without its unit,
// most likely stands for.
func nearest(key string, known []string) string {
	key = strings.ToLower(fmt.Sprintf("%.60s", key))
	stem := func(s string) string { return s[:max(strings.LastIndexByte(s, '_'), 0)] }
	best, least := "", max(2, len(key)/3)+1
	for _, k := range known {
		d := levenshtein.ComputeDistance(key, k)
		if s := stem(k); s != "" && (s == key || s == stem(key)) {
			d = min(d, 2)
		}
		if d < least {
			best, least = k, d
		}
	}
	return best
}

func span(lo, hi float64) geometry.Range { return geometry.Range{Min: lo, Max: hi} }
