package geojson

import (
	"bytes"
	"fmt"
	"io"
)

// tooDeep returns the offset at which brackets first nest beyond the limit.
func tooDeep(text string) (int, bool) {
	depth := 0
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			depth++
			if depth > MaxDepth {
				return i, true
			}
		case c == ']' || c == '}':
			depth--
		}
	}
	return 0, false
}

// meter feeds the decoder, and stops it before one feature fills the memory.
type meter struct {
	rest         string
	size, values int // since renew
}

func (m *meter) renew() { m.size, m.values = 0, 0 }

func (m *meter) Read(p []byte) (int, error) {
	const step = 16 << 10 // keeps the decoder from reading far beyond the feature
	switch {
	case m.rest == "":
		return 0, io.EOF
	case m.size > MaxFeatureMiB<<20 || m.values > MaxFeatureValues:
		return 0, fmt.Errorf("a feature is over the limit of %d MiB or %d values; simplify or split it",
			MaxFeatureMiB, MaxFeatureValues)
	}
	n := copy(p[:min(len(p), step)], m.rest)
	m.rest = m.rest[n:]
	m.size += n
	m.values += bytes.Count(p[:n], []byte(","))
	for i, c := range p[:n] {
		if c == '\x1e' { // the record separator of RFC 8142
			p[i] = ' '
		}
	}
	return n, nil
}
