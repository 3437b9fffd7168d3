// Package gs232bsim simulates a Yaesu GS-232B rotator controller.
package gs232bsim

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
)

// Config describes the rotator.
type Config struct {
	// Shaft is where the axes are at first.
	Shaft [2]float64
	// Readout is the turn in which azimuth is reported.
	Readout rotator.Readout
}

// New returns the serial side of a Yaesu GS-232B, for a real rotctld to
// drive. It turns at 6° a second.
//
// It knows W, C2 and S, and checks no goal.
func New(config Config) motorsim.Firmware {
	motors := rotator.Config{Speed: 6, WholeDegrees: true, Readout: config.Readout, Shaft: config.Shaft}
	return &gs232b{Rotator: rotator.New(motors)}
}

type gs232b struct {
	rotator.Rotator
	input rotator.Inbox
}

func (g *gs232b) Boot(now time.Duration) []byte {
	g.Stop()
	g.Now = now
	g.input = rotator.Inbox{}
	return nil
}

func (g *gs232b) Step(now time.Duration, input []byte) (output []byte) {
	g.Now = now
	for _, b := range input {
		g.input.Put(b)
		if words, ok := g.input.Next(); ok {
			output = append(output, g.execute(words)...)
		}
	}
	return output
}

// execute runs one line and returns its reply, if it has one.
func (g *gs232b) execute(words []string) string {
	const invalid = "?>\r\n"
	switch first, isGoal := strings.CutPrefix(words[0], "W"); {
	case first == "C2" && !isGoal:
		return fmt.Sprintf("AZ=%03.0f  EL=%03.0f\r\n", g.Reading(0, 0), g.Reading(1, 0))
	case first == "S" && !isGoal:
		g.Stop()
		return ""
	case isGoal && len(words) == 2:
		azimuth, errAzimuth := strconv.Atoi(first)
		elevation, errElevation := strconv.Atoi(words[1])
		if errAzimuth != nil || errElevation != nil {
			return invalid
		}
		g.Turn(0, float64(azimuth))
		g.Turn(1, float64(elevation))
		return ""
	}
	return invalid
}
