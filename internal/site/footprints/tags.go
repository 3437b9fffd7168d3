package footprints

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// tags are a feature's properties. Keys are in lower case and have _ for :, as ogr2ogr writes them.
type tags map[string]string

// hstorePair matches one "key"=>"value" of ogr2ogr's other_tags.
var hstorePair = regexp.MustCompile(`"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"`)

var unescape = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// readTags flattens the properties. One at the top wins over one that is nested.
func readTags(properties map[string]string) tags {
	t := make(tags, len(properties))
	t.add(properties)
	for _, key := range [...]string{"tags", "other_tags", "all_tags"} {
		t.add(unpack(t[key]))
	}
	return t
}

func (t tags) add(properties map[string]string) {
	for _, key := range slices.Backward(slices.Sorted(maps.Keys(properties))) { // lower case first
		value := strings.TrimSpace(properties[key])
		key = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), ":", "_")
		if t[key] == "" && !isOneOf(value, "", "nan", "null") {
			t[key] = value
		}
	}
}

// unpack returns the pairs of a JSON object or an hstore.
func unpack(text string) map[string]string {
	if text == "" {
		return nil
	}
	pairs := map[string]string{}
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(text), &object) != nil {
		for _, m := range hstorePair.FindAllStringSubmatch(text, -1) {
			pairs[unescape.Replace(m[1])] = unescape.Replace(m[2])
		}
		return pairs
	}
	for key, raw := range object {
		var value string
		if json.Unmarshal(raw, &value) != nil {
			value = string(raw)
		}
		pairs[key] = value
	}
	return pairs
}

func isOneOf(value string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(value, word) })
}

func (t tags) hasAny(keys []string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return t[key] != "" })
}

// otherThings are the keys by which OpenStreetMap says what an area is, if not a building.
var otherThings = []string{
	"aeroway", "amenity", "area_highway", "boundary", "highway", "indoor", "landcover", "landuse",
	"leisure", "man_made", "military", "place", "power", "public_transport", "railway", "tourism", "water", "waterway",
}

// osmKeys are those under which exports keep OpenStreetMap's id.
var osmKeys = []string{"osm_id", "osm_way_id", "osmid", "@id"}

func (t tags) affirmsBuilding() bool {
	affirms := func(key string) bool { return !isOneOf(t[key], "", "no", "none", "false") }
	return affirms("building") || affirms("building_part")
}

// isBuilding reports whether a polygon may be a building above the ground. Files of
// footprints alone have no tag to say so, so any is unless its tags say otherwise.
func (t tags) isBuilding() bool {
	switch {
	case isOneOf(t["location"], "underground"), isOneOf(t["is_underground"], "true"):
		return false
	case isOneOf(t["parking"], "underground") && !t.hasAny(heightKeys) && !t.hasAny(levelKeys):
		return false
	case t.affirmsBuilding():
		return true
	case t["building"] != "", t["natural"] != "", t["barrier"] != "": // a height would be the trees' or the fence's
		return false
	}
	return t.hasAny(heightKeys) || t.hasAny(levelKeys) || !t.hasAny(otherThings)
}

// name returns the name as one short line.
func (t tags) name() string {
	const maxBytes = 128
	name := t["name"]
	if name == "" {
		name = unpack(t["names"])["primary"] // Overture's
	}
	name = strings.ToValidUTF8(name[:min(len(name), maxBytes)], "")
	return strings.Clone(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, name))
}
