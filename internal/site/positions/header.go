package positions

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// column is something that a column can hold.
type column int

const (
	id column = iota
	x
	y
	z
	latitude
	longitude
	altitude
	height // stands in for z
	uncertainty
	columns
)

var columnNames = map[string]column{
	"id": id, "user": id, "user id": id, "userid": id, "ue": id, "ue id": id,
	"x": x, "y": y, "z": z,
	"latitude": latitude, "lat": latitude,
	"longitude": longitude, "lon": longitude, "lng": longitude, "long": longitude,
	"altitude": altitude, "alt": altitude, "height": height,
	"uncertainty": uncertainty,
}

var (
	metres     = []string{"m", "metres", "meters"}
	degrees    = []string{"deg", "degrees"}
	otherUnits = []string{"ft", "feet", "km", "cm", "mm", "yd", "in", "rad"}
)

// header says where the columns are.
type header struct {
	line      int
	separator rune
	names     []string
	index     [columns]int // -1 for one that is absent
	// first, second and height are x, y and z, or latitude, longitude and altitude.
	first, second, height column
	body                  string // the text below it
}

func (h *header) cell(cells []string, c column) string {
	if i := h.index[c]; i >= 0 && i < len(cells) {
		return cells[i]
	}
	return ""
}

// findHeader returns the first line that names a position's columns, with any separator.
func findHeader(text string) (header, error) {
	const deepest = 100
	for line := 1; line <= deepest && text != ""; line++ {
		var this string
		this, text, _ = strings.Cut(text, "\n")
		for _, separator := range "\t;,| " {
			names, _ := newReader(this, separator).Read() // a line that is no CSV is no header
			h := header{line: line, separator: separator, names: trim(names), body: text}
			if found, err := h.readNames(); found {
				return h, err
			}
		}
	}
	return header{line: 1}, errors.New("there is no header; " +
		"start the table with one such as id,x,y,z or id,latitude,longitude,altitude")
}

func (h *header) readNames() (found bool, err error) {
	for c := range h.index {
		h.index[c] = -1
	}
	strangers := 0
	for i := range h.names {
		separates := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
		words := strings.FieldsFunc(strings.ToLower(h.names[i]), separates)
		unit := ""
		if n := len(words); n > 1 && slices.Contains(slices.Concat(metres, degrees, otherUnits), words[n-1]) {
			words, unit = words[:n-1], words[n-1]
		}
		c, known := columnNames[strings.Join(words, " ")]
		units := metres
		if c == latitude || c == longitude {
			units = degrees
		}
		switch {
		case !known:
			strangers++
			continue
		case h.index[c] >= 0:
			err = fmt.Errorf("the columns %q and %q mean the same; keep one", h.names[h.index[c]], h.names[i])
		case unit != "" && !slices.Contains(units, unit):
			err = fmt.Errorf("the column %q must be in %s", h.names[i], units[1])
		}
		h.index[c] = i
	}
	has := func(c column) bool { return h.index[c] >= 0 }
	local, geodetic := has(x) && has(y), has(latitude) && has(longitude)
	if !has(z) && !has(altitude) {
		h.index[z] = h.index[height]
	}
	h.first, h.second, h.height = x, y, z
	if geodetic {
		h.first, h.second, h.height = latitude, longitude, altitude
	}
	switch {
	case local && geodetic:
		err = errors.New("there are both x and y, and latitude and longitude; keep one pair")
	case local && has(altitude) && !has(z), geodetic && has(z) && !has(altitude):
		err = errors.New("z or height goes with x and y, and altitude with latitude and longitude")
	}
	// A title such as "Users by x and y" has the names in it too.
	return (local || geodetic) && (h.separator != ' ' || strangers == 0), err
}
