package track_test

import (
	"encoding/csv"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var measured = flag.String("measured", "", "the `folder` with Rossanese et al.'s measurements")

// chamber is their panel, looking east, and the transmitter at 33° above that and at some azimuth.
// The receiver is 6.3 m away and 3° down, which puts the panel 0.33 m above it.
func chamber(azimuth float64) *fastloop.Table {
	const wavelength = channel.SpeedOfLight / 5.3e9
	link := channel.Link{Wavelength: wavelength, Panel: channel.Panel{
		Mount: geometry.Mount{Pivot: r3.Vec{Z: 0.33}, Heading: 90}, Model: channel.Cosine, FieldOfView: 85,
		Grid: geometry.Grid{Rows: 10, Columns: 10, ColumnPitch: wavelength / 2, RowPitch: wavelength / 2},
	}}
	link.BaseStation.Grid = geometry.Grid{Rows: 1, Columns: 1}
	link.BaseStation.Position = toward(&link.Panel.Mount, azimuth, 33, 1.1)
	return fastloop.NewPanel(link).At(geometry.Pose{})
}

func toward(mount *geometry.Mount, azimuth, elevation, distance float64) r3.Vec {
	frame := mount.Frame(geometry.Pose{Pan: -azimuth, Tilt: elevation})
	return frame.World(r3.Vec{Z: distance})
}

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
	d := r3.Scale(-1, r3.Add(r3.Unit(beam.Incidence), r3.Unit(beam.Departure))) // they name it by its phase slope
	d.X = min(max(d.X, -math.Sqrt2/2), math.Sqrt2/2)
	d.Z = math.Sqrt(max(1-d.X*d.X-d.Y*d.Y, 0))
	nearest := func(radians float64) float64 { return 3*math.Round(radians/geometry.Degree/3) + 0 }
	return p[[2]float64{nearest(math.Atan2(d.Y, d.Z)), nearest(math.Asin(-d.X))}]
}

func TestReplayOnAMeasuredPanel(t *testing.T) {
	if *measured == "" {
		t.Skip("the measurements are not part of this project; give them with -measured")
	}
	within45 := geometry.Polygon([]r2.Vec{{X: 2, Y: -2}, {X: 7, Y: -7}, {X: 7, Y: 7}, {X: 2, Y: 2}}, 0)
	told, untold := replay(t, within45), replay(t, geometry.Region{})
	t.Logf("%.0f%% of searches end within 2 dB of the best of all beams; with no target, %.0f%%", 100*told, 100*untold)
	if told < 0.85 {
		t.Fail()
	}
}

// replay returns the share of searches that end within 2 dB after 32 reports.
func replay(t *testing.T, target geometry.Region) float64 {
	var good, all int
	for file, azimuth := range map[string]float64{"RIS_RXpower_dataset20.csv": 20, "RIS_RXpower_dataset90.csv": 0} {
		table := chamber(azimuth)
		area := track.NewArea(table.Frame().Center(), target, 0, table.Link().Sight())
		for r, receiver := range readReceivers(t, filepath.Join(*measured, file)) {
			best := math.Inf(-1)
			for _, power := range receiver {
				best = max(best, power)
			}
			for seed := range *trials / 4 {
				all++
				set, rng := track.NewSet(true), rand.New(rand.NewPCG(uint64(seed), uint64(r)))
				request := track.Request{ID: fmt.Sprint(seed, r)}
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
	return float64(good) / float64(all)
}
