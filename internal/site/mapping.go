package site

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"
)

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
				repeated := m.child(m.pathOf(key.Value), key.Line, nil)
				repeated.fail("is given twice; the first is on line %d", first.key.Line)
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
	best := ""
	least := max(2, len(key)/3) + 1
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
