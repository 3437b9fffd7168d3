package positions

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"example.com/heliostat.git/internal/site/table"
)

// axis is latitude or longitude.
type axis struct {
	positive, negative string
	hemisphere         *table.Column
}

var (
	latitudes  = axis{"N", "S", northSouth}
	longitudes = axis{"E", "W", eastWest}
)

const angleNumber = `(\d+(?:\.\d*)?(?:E[-+]\d\d)?)`

var (
	angleMarks = strings.NewReplacer(
		"NORTH", "N", "SOUTH", "S", "EAST", "E", "WEST", "W", "DEG", "°", "º", "°", "˚", "°",
		"''", `"`, "′′", `"`, "’’", `"`, "″", `"`, "”", `"`, "′", "'", "’", "'", "´", "'", "−", "-", "–", "-", ",", ".",
	)
	// angle matches a letter, a sign, degrees, minutes, seconds and a letter. All but the degrees are optional.
	angle = regexp.MustCompile(`^([NSEW]?) *([-+]?)` + angleNumber +
		`(?:(?: *[°:] *| +)` + angleNumber + `(?:(?: *[':] *| +)` + angleNumber + ` *"?| *')?| *°)? *([NSEW]?)$`)
)

func isPlain(text string) bool { return strings.Trim(text, "+-.,0123456789") == "" }

// parse reads degrees, with or without minutes and seconds. The hemisphere may be in the text or beside it.
func (a axis) parse(text, beside string) (float64, error) {
	m := angle.FindStringSubmatch(angleMarks.Replace(strings.ToUpper(text)))
	if m == nil {
		return 0, fmt.Errorf(`%.40q is not a finite number or an angle such as 51.9007 N or 51°54'2.5"N`, text)
	}
	sign, parts := m[2], m[3:6]
	degrees := 0.0
	for i, perDegree := range []float64{1, 60, 3600} {
		v, _ := strconv.ParseFloat(parts[i], 64) // 0 for a part that is absent
		if i > 0 && parts[i] != "" && (v > 60 || strings.Contains(parts[i-1], ".")) {
			return 0, fmt.Errorf("%.40q: minutes and seconds go up to 60, and only the last part has decimals", text)
		}
		degrees += v / perDegree
	}
	letters := m[1] + m[6] + angleMarks.Replace(strings.ToUpper(beside))
	switch {
	case degrees > 360 && letters != "":
		return 0, fmt.Errorf("%.40q is not in degrees; if it is NMEA's ddmm.mm, put a space before the minutes", text)
	case letters == "" && sign == "-", letters != "" && strings.Trim(letters, a.negative) == "" && sign != "+":
		return -degrees, nil
	case strings.Trim(letters, a.positive) == "" && sign != "-":
		return degrees, nil
	case strings.Trim(letters, a.positive+a.negative) == "":
		return 0, fmt.Errorf("%.40q lies in both hemispheres; give a sign or one letter", text+beside)
	}
	return 0, fmt.Errorf("the hemisphere %.20q must be %s or %s; latitude and longitude may be swapped",
		letters, a.positive, a.negative)
}
