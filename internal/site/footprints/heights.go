package footprints

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// In metres.
const (
	// LevelHeight is what each level of a building is taken to add.
	LevelHeight = 3
	// MaxHeight is above any roof, so a height beyond it is a mistake.
	MaxHeight = 1000

	foot = 0.3048
	inch = foot / 12
)

// The keys that give heights, the most trusted first.
var (
	heightKeys    = []string{"height", "building_height", "height_m", "est_height", "render_height"}
	levelKeys     = []string{"building_levels", "num_floors", "levels", "floors"}
	minHeightKeys = []string{"min_height", "building_min_height", "render_min_height"}
	minLevelKeys  = []string{"building_min_level", "min_floor"}
)

// source is where a height came from.
type source int

const (
	byDefault source = iota
	byLevels
	byHeight
)

// heights are the z of a building's underside and roof.
type heights struct {
	base, top float64
	source    source // of the top
	nonsense  string // the first tag that was of no use, or empty
}

func (t tags) heights(defaultHeight float64) (h heights) {
	h.top, h.source = h.measure(t, heightKeys, levelKeys)
	h.base, _ = h.measure(t, minHeightKeys, minLevelKeys)
	switch {
	case h.source == byDefault && h.base == 0:
		h.top = defaultHeight
	case h.source == byDefault:
		h.top = max(defaultHeight, h.base+LevelHeight)
	case h.top <= h.base:
		h.nonsense = cmp.Or(h.nonsense, fmt.Sprintf("the top, %g m, is not above the underside, %g m", h.top, h.base))
		h.top = h.base + LevelHeight
	}
	return h
}

// measure returns the first length that the keys give, or else the first number of levels, in metres.
func (h *heights) measure(t tags, lengths, levels []string) (float64, source) {
	if metres := h.first(t, lengths, parseLength); metres > 0 {
		return metres, byHeight
	}
	if metres := h.first(t, levels, parseLevels); metres > 0 {
		return metres, byLevels
	}
	return 0, byDefault
}

// first returns the first height above 0. Zero and less, such as -1, stand for unknown.
func (h *heights) first(t tags, keys []string, parse func(string) (float64, bool)) float64 {
	for _, key := range keys {
		if t[key] == "" {
			continue
		}
		metres, ok := parse(t[key])
		if !ok || metres > MaxHeight {
			h.nonsense = cmp.Or(h.nonsense, fmt.Sprintf("%s is %.40q", key, t[key]))
		} else if metres > 0 {
			return metres
		}
	}
	return 0
}

// number has a decimal point or comma. One like 1,250 could as well be in thousands, and does not match.
const number = `([-+]?(?:\d+,\d{1,2}|\d+,\d{4,}|\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)`

var (
	plain    = regexp.MustCompile(`^` + number + `$`)
	metric   = regexp.MustCompile(`^` + number + ` *(?:m\.?|meters?|metres?)?$`)
	imperial = regexp.MustCompile(`^` + number + ` *(?:'|ft\.?|feet|foot)(?:[ -]*` + number +
		` *(?:"|''|in\.?|inch|inches)?)?$`)

	typewriter = strings.NewReplacer("−", "-", "′", "'", "’", "'", "″", `"`, "”", `"`, "\u00a0", " ", "\u202f", " ")
)

// parseLength reads metres, or feet and inches.
func parseLength(text string) (metres float64, ok bool) {
	text = typewriter.Replace(strings.ToLower(text))
	if m := metric.FindStringSubmatch(text); m != nil {
		return value(m[1]), true
	}
	if m := imperial.FindStringSubmatch(text); m != nil {
		return value(m[1])*foot + value(m[2])*inch, true
	}
	return 0, false
}

func parseLevels(text string) (metres float64, ok bool) {
	text = typewriter.Replace(strings.ToLower(text))
	return value(text) * LevelHeight, plain.MatchString(text)
}

// value returns what number matched, infinity if that is too large, or 0 for anything else.
func value(text string) float64 {
	v, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return v
}
