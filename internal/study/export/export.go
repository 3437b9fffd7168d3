// Package export writes coverage and places as GeoJSON (RFC 7946), for maps.
package export

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/study/place"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
)

type feature[P cell | place.Entry] struct {
	Type       string `json:"type"`
	Geometry   shape  `json:"geometry"`
	Properties P      `json:"properties"`
}

type shape struct {
	Type        string          `json:"type"`
	Coordinates json.RawMessage `json:"coordinates"`
}

func newFeature[P cell | place.Entry, C [3]float64 | [1][5][2]float64](kind string, at C, p P) feature[P] {
	coordinates, _ := json.Marshal(at) // finite numbers cannot fail
	return feature[P]{Type: "Feature", Geometry: shape{kind, coordinates}, Properties: p}
}

// opening starts every export, and no file from elsewhere.
const opening = `{"type":"FeatureCollection","generator":"heliostat","features":`

func write[P cell | place.Entry](w io.Writer, features []feature[P]) error {
	list, err := json.Marshal(features)
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s}\n", opening, list)
	}
	return err
}

// Replaceable reports whether writing to a path loses nothing but an earlier export.
func Replaceable(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return true
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(opening))))
	return err == nil && string(start) == opening
}

// global returns longitude, latitude and altitude, to a millimetre.
func global(origin *geodesy.Frame, local r3.Vec) [3]float64 {
	p := origin.Global(local)
	return [3]float64{round(p.Longitude, 1e8), round(p.Latitude, 1e8), round(p.Altitude, 1e3)}
}

func round(v, parts float64) float64 { return math.Round(v*parts) / parts }

// Places writes a point for each place.
func Places(w io.Writer, origin *geodesy.Frame, entries []place.Entry) error {
	features := make([]feature[place.Entry], len(entries))
	for i, e := range entries {
		features[i] = newFeature("Point", global(origin, r3.Vec{X: e.X, Y: e.Y, Z: e.Z}), e)
	}
	return write(w, features)
}

// cell is what holds at the middle of a square of ground.
type cell struct {
	SNR    *float64 `json:"snr_db"` // nil out of view
	Hidden bool     `json:"hidden"` // from the panel
	Shadow bool     `json:"shadow"` // the base station's
}

// Coverage writes a grid of squares over the open ground round the link, at the target's height.
func Coverage(w io.Writer, origin *geodesy.Frame, p slowloop.Problem, pose geometry.Pose) error {
	const nodes = 100 // along the longer side
	area := slowloop.Surroundings(&p.Link, p.Target)
	side := max(area.Size.X, area.Size.Y) / (nodes - 1)
	across, up := math.Round(area.Size.X/side), math.Round(area.Size.Y/side)
	area.Size.X, area.Size.Y = across*side, up*side
	m := slowloop.Coverage(p.Link, pose, area, int(across)+1, int(up)+1)

	sight := p.Link.Sight()
	features := make([]feature[cell], 0, len(m.Values))
	for i, snr := range m.Values {
		at := r3.Vec{X: m.X(i % m.Columns), Y: m.Y(i / m.Columns), Z: area.Center.Z}
		if moved, ok := sight.Town.Outside(at); !ok || moved != at {
			continue
		}
		c := cell{Hidden: !sight.Town.Sees(sight.Panel, at), Shadow: !sight.Town.Sees(sight.Station, at)}
		if snr > channel.FloorDB {
			c.SNR = new(round(snr, 1e3))
		}
		features = append(features, newFeature("Polygon", square(origin, at, side), c))
	}
	return write(w, features)
}

// square returns a closed, anticlockwise ring. It stays in one piece across the antimeridian.
func square(origin *geodesy.Frame, center r3.Vec, side float64) (rings [1][5][2]float64) {
	middle := global(origin, center)
	for i, corner := range [...]r3.Vec{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}, {X: -1, Y: -1}} {
		p := global(origin, r3.Add(center, r3.Scale(side/2, corner)))
		rings[0][i] = [2]float64{p[0] + 360*math.Round((middle[0]-p[0])/360), p[1]}
	}
	return rings
}
