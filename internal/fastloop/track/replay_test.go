package track_test

import (
	"encoding/csv"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

var measured = flag.String("measured", "", "comma-separated CSV `files` of Rossanese et al.'s measurements")

// chamber is their panel, looking east. The target is the floor within 45° of that, 3° to 11° below it.
const chamber = `
carrier_hz: 5.3e9
noise_dbm: -90
base_station: {position: [1, 0, 1.6], rows: 1, columns: 1, power_dbm: 0}
panels:
  - {name: lab, position: [0, 0, 0.5], rows: 10, columns: 10, element_model: cosine,
     target: {polygon: {vertices: [[2, -2], [7, -7], [7, 7], [2, 2]]}}}
`

// powers holds what one receiver got under each beam, by the beam's azimuth and elevation.
type powers map[[2]float64]float64

// readReceivers returns the receivers within 45° of the normal.
func readReceivers(t *testing.T, path string) (receivers []powers) {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for column, heading := range rows[0] {
		_, text, _ := strings.Cut(heading, "=")
		if angle, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(angle) > 45 {
			continue
		}
		receiver := powers{}
		for _, row := range rows[1:] {
			var beam [2]float64
			var power float64
			if _, err := fmt.Sscanf(row[0]+" "+row[column], "%f° ; %f° %f", &beam[0], &beam[1], &power); err != nil {
				t.Fatal(err)
			}
			receiver[beam] = power
		}
		receivers = append(receivers, receiver)
	}
	return receivers
}

// under returns the power of the measured beam that is nearest to this one. They lie 3° apart.
func (p powers) under(beam *fastloop.Beam) float64 {
	d := r3.Unit(beam.Departure)
	nearest := func(radians float64) float64 { return 3*math.Round(radians/geometry.Degree/3) + 0 }
	return p[[2]float64{nearest(math.Atan2(d.Y, d.Z)), min(max(nearest(math.Asin(-d.X)), -45), 45)}]
}

func TestReplayOnAMeasuredPanel(t *testing.T) {
	if *measured == "" {
		t.Skip("the measurements are not part of this project; give them with -measured")
	}
	s, err := site.Parse("chamber", []byte(chamber))
	if err != nil {
		t.Fatal(err)
	}
	panel := &s.Panels[0]
	table := fastloop.NewPanel(panel.Link).At(geometry.Pose{})
	area := track.NewArea(panel.Link.Panel.Mount.Pivot, panel.Target.Region(), 0)
	var good, all int
	for path := range strings.SplitSeq(*measured, ",") {
		for _, receiver := range readReceivers(t, path) {
			best := math.Inf(-1)
			for _, power := range receiver {
				best = max(best, power)
			}
			for range *trials / 4 {
				all++
				set, rng := track.NewSet(true), rand.New(rand.NewPCG(uint64(all), 3))
				request := track.Request{ID: fmt.Sprint(all)}
				var beam fastloop.Beam
				for i := range 32 + 1 {
					request.Hold = i == 32
					fix, _ := set.Step(&beam, table, area, time.Unix(0, 0), request)
					power := math.Round(receiver.under(&beam) + rng.NormFloat64())
					request.Reports = []track.Report{{BeamID: fix.BeamID, PowerDB: power}}
				}
				if receiver.under(&beam) > best-2 {
					good++
				}
			}
		}
	}
	t.Logf("%d of %d searches end within 2 dB of the best of all beams", good, all)
	if float64(good) < 0.85*float64(all) {
		t.Fail()
	}
}
