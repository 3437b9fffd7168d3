// Package readings reads tables of the power that was received at each pose of a mount.
// docs/characterization.md describes the columns.
package readings

import (
	"fmt"
	"strings"

	"example.com/heliostat.git/internal/site/table"
	"example.com/heliostat.git/internal/site/textfile"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Reading is one row.
type Reading struct {
	Pose geometry.Pose
	// Power is in dB over any reference. It is channel.FloorDB where nothing was heard.
	Power float64
}

var (
	pan   = &table.Column{Names: []string{"pan", "pan angle"}, Unit: table.Degrees}
	tilt  = &table.Column{Names: []string{"tilt", "tilt angle"}, Unit: table.Degrees}
	power = &table.Column{Names: []string{"power"}, Unit: table.Decibels}

	columns = []*table.Column{pan, tilt, power}
	format  = table.Format{
		Columns: columns,
		// A title such as "Bench 2, pan, tilt" may name the angles, so the header is known by its power.
		IsHeader: func(t *table.Table) bool { return t.Has(power) && (t.Has(pan) || t.Has(tilt)) },
		Example:  "pan,tilt,power",
	}

	// anyMount holds every pose that a site file's limits can allow.
	anyMount = geometry.Limits{Pan: geometry.Between(-360, 360), Tilt: geometry.Between(-90, 90)}
	// anyPower holds every power that a receiver can show.
	anyPower = geometry.Between(-1000, 1000)
)

// Load reads the file at path.
func Load(path string) ([]Reading, error) {
	text, err := textfile.Read(path, table.MaxFileMiB)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse reads decoded text. An error gives the file's name, the line and the cause.
func Parse(name, text string) ([]Reading, error) {
	t, err := format.Open(name, text)
	if err != nil {
		return nil, err
	}
	for _, c := range columns {
		if !t.Has(c) {
			return nil, t.HeaderError("there is no column " + c.Names[0] + "; add it, even if that axis never moved")
		}
	}
	return table.Read(t, table.Layout{Noun: "reading", Numbers: columns}, readRow)
}

func readRow(row table.Row) (r Reading, err error) {
	r.Pose.Pan, err = row.Number(pan)
	if err != nil {
		return r, err
	}
	r.Pose.Tilt, err = row.Number(tilt)
	if err != nil {
		return r, err
	}
	if err := anyMount.Check(r.Pose); err != nil {
		return r, fmt.Errorf("%w; give the mount's angles in degrees", err)
	}
	if strings.EqualFold(row.Text(power), "unheard") {
		r.Power = channel.FloorDB
		return r, nil
	}
	r.Power, err = row.Number(power)
	switch {
	case err != nil:
		return r, fmt.Errorf(`%w; give a power in dB or "unheard", or delete the row`, err)
	case !anyPower.Contains(r.Power):
		return r, fmt.Errorf("power: %g is outside %g..%g; give it in dB", r.Power, anyPower.Min, anyPower.Max)
	}
	return r, nil
}
