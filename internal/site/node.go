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

	"go.yaml.in/yaml/v3"

	"example.com/heliostat.git/internal/site/textfile"
	"example.com/heliostat.git/internal/world/geometry"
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
		problem := fmt.Sprintf("with its aliases expanded the file holds over %d values, which is the limit", maxValues)
		d.report(line, problem)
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
	if err := textfile.CheckLetters(n.yaml.Value); err != nil {
		n.fail("%v", err)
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
		n.fail("%.40q is not a finite number; write it like -1.5 or 2.4e9, with a decimal point and no unit",
			n.yaml.Value)
		return fallback
	}
	if err := allowed.Check(n.path, v); err != nil {
		n.doc.report(n.line, err.Error())
		return fallback
	}
	return v
}

func (n node) integer(fallback, least, most int) int {
	v := n.number(float64(fallback), geometry.Between(float64(least), float64(most)))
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
