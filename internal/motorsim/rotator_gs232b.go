package motorsim

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// NewGS232B returns the serial side of a Yaesu GS-232B, for a real rotctld to
// drive. It stands at shaft, and turns at 6° a second.
//
// It knows W, C2 and S, and checks no goal.
func NewGS232B(shaft [2]float64, readout Readout) Firmware {
	return &gs232b{rotator: rotator{speed: 6, wholeDegrees: true, readout: readout, from: shaft, goal: shaft}}
}

type gs232b struct {
	rotator
	input inbox
}

func (g *gs232b) Boot(now time.Duration) []byte {
	g.stop()
	g.now, g.input = now, inbox{}
	return nil
}

func (g *gs232b) Step(now time.Duration, input []byte) (output []byte) {
	g.now = now
	for _, b := range input {
		g.input.put(b)
		if words, ok := g.input.next(); ok {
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
		return fmt.Sprintf("AZ=%03.0f  EL=%03.0f\r\n", g.reading(0, 0), g.reading(1, 0))
	case first == "S" && !isGoal:
		g.stop()
		return ""
	case isGoal && len(words) == 2:
		azimuth, errAzimuth := strconv.Atoi(first)
		elevation, errElevation := strconv.Atoi(words[1])
		if errAzimuth != nil || errElevation != nil {
			return invalid
		}
		g.turn(0, float64(azimuth))
		g.turn(1, float64(elevation))
		return ""
	}
	return invalid
}
