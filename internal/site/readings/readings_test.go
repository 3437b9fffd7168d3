package readings

import (
	"slices"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

func TestFormsOfOneTable(t *testing.T) {
	want := []Reading{
		{geometry.Pose{Pan: -12.5, Tilt: 0}, -41.25},
		{geometry.Pose{Pan: 30, Tilt: -5}, channel.FloorDB},
	}
	for _, text := range []string{
		"pan,tilt,power\n-12.5,0,-41.25\n30,-5,unheard\n",
		"power_dbm,note,tilt_deg,pan_deg\n-41.25,first,0,-12.5\n\n# lunch\nUnheard,,-5,30",
		"Power by pan and tilt\n\nPan (°);Tilt (°);Power [dB]\n−12,5;0;-41,25\n30;-5;unheard\n;;\n",
		"Bench 2, pan, tilt\nPAN\tTILT\tPOWER_DB\n-12.5\t0\t-4.125e1\n+30\t-5\tunheard\n",
		"pan  tilt  power\n-12.5  0  -41.25\n30  -5  unheard\n",
	} {
		if got, err := Parse("f.csv", text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"0,0,-40\n":                             "f.csv:1: there is no header with the needed columns",
		"title\npan,power\n0,-40\n":             "f.csv:2: there is no column tilt",
		"pan,tilt,power\n":                      "f.csv:1: there are no rows",
		"pan_rad,tilt,power\n0,0,-40\n":         `"pan_rad" must be in degrees`,
		"pan,tilt,power (mW)\n0,0,1\n":          `"power (mW)" must be in dB`,
		"pan,tilt,power_db,power_dbm\n0,0,1,1":  "mean the same",
		"pan,tilt,power\n0,0,-40\n5,0,NaN\n":    `f.csv:3: power: "NaN" is not a finite number`,
		"pan,tilt,power\n0,0,-40\n#N/A,0,-40\n": `f.csv:3: pan: "#N/A" is not`,
		"pan,tilt,power\n0,,-40\n":              "f.csv:2: tilt: the cell is empty",
		"pan,tilt,power\n0,120,-40\n":           "120 is outside -90..90",
		"pan,tilt,power\n0,0,1e9\n":             "give it in dB",
		"pan,tilt,power\n0,0,-40,5\n":           "with decimal commas",
		"pan,tilt,power\n0,0,-40\nMean,0,-40\n": "is no reading",
	} {
		if _, err := Parse("f.csv", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", text, err, want)
		}
	}
}
