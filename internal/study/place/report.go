package place

import (
	"fmt"

	"example.com/heliostat.git/internal/world/geometry"
)

// Entry is a place as it is printed and exported. It is flat, to suit a map's table of attributes.
type Entry struct {
	Rank     int     `json:"rank"`
	Building string  `json:"building"`
	On       Support `json:"on"`
	X        float64 `json:"x_m"`
	Y        float64 `json:"y_m"`
	Z        float64 `json:"z_m"`
	Heading  float64 `json:"heading_deg"`
	MinPan   float64 `json:"min_pan_deg"`
	MaxPan   float64 `json:"max_pan_deg"`
	geometry.Pose
	Worst       float64 `json:"worst_snr_db"`
	Share       float64 `json:"served_share"`
	Hidden      float64 `json:"hidden_fraction"`
	StationLoss float64 `json:"base_station_loss_db"`
	Score       float64 `json:"score_db"`
}

// Entries returns the entries of ranked places.
func Entries(places []Place) []Entry {
	entries := make([]Entry, len(places))
	for i := range places {
		p := &places[i]
		entries[i] = Entry{
			Rank: i + 1, Building: p.Building.Name, On: p.On,
			X: p.Position.X, Y: p.Position.Y, Z: p.Position.Z,
			Heading: p.Heading(), MinPan: p.Problem.Limits.Pan.Min, MaxPan: p.Problem.Limits.Pan.Max,
			Pose: p.Rating.Pose, Worst: p.Rating.Worst, Share: p.Share(), Hidden: p.Rating.Hidden,
			StationLoss: p.Rating.StationLoss, Score: p.Score(),
		}
	}
	return entries
}

// SiteLines returns the keys that put a panel of a site file at the place.
func (e *Entry) SiteLines() string {
	const lines = `    position: [%.2f, %.2f, %.2f]
    mount:
      heading_deg: %g
      pan_deg: [%g, %g]
`
	return fmt.Sprintf(lines, e.X, e.Y, e.Z, e.Heading, e.MinPan, e.MaxPan)
}
