package motorsim

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// RotctldConfig describes the rotator behind a rotctld.
type RotctldConfig struct {
	// Min and Max are the limits of azimuth and elevation. If all four are 0,
	// azimuth runs from -180 to 450 and elevation from -90 to 90.
	Min, Max [2]float64
	// WholeDegrees rounds goals and reports. Reports keep their decimals: 12.00.
	WholeDegrees bool
	// PanOnly leaves out the elevation motor, and makes the type Az. The
	// elevation of a goal must still be within the limits.
	PanOnly bool
	// Speed is that of each axis in degrees a second, not negative; 0 means 6.
	Speed float64
	// Readout is the turn in which azimuth is reported.
	Readout Readout
}

// NewRotctld returns Hamlib 4.5's rotctld with its dummy rotator at (0, 0),
// azimuth on X and elevation on Y.
//
// It knows P, p, S, K and \dump_state, and ignores anything else. A boot stops
// the rotator and keeps its position.
func NewRotctld(config RotctldConfig) Firmware {
	r := &rotctld{
		rotator: rotator{
			speed:        cmp.Or(config.Speed, 6),
			wholeDegrees: config.WholeDegrees,
			panOnly:      config.PanOnly,
			readout:      config.Readout,
		},
		min: config.Min,
		max: config.Max,
	}
	if r.min == (bearing{}) && r.max == (bearing{}) {
		r.min, r.max = bearing{-180, -90}, bearing{450, 90}
	}
	return r
}

const (
	rotctldDone    = "RPRT 0\n"
	rotctldInvalid = "RPRT -1\n"

	// runaway stands for a goal of NaN, which the dummy accepts and never reaches.
	runaway = -1e9
)

type rotctld struct {
	rotator
	min, max bearing
	input    inbox
	command  []string // a P that lacks arguments, which may come on later lines
}

func (r *rotctld) Boot(now time.Duration) []byte {
	r.stop()
	r.now, r.input, r.command = now, inbox{}, nil
	return nil
}

func (r *rotctld) Step(now time.Duration, input []byte) (output []byte) {
	r.now = now
	for _, b := range input {
		r.input.put(b)
		words, _ := r.input.next()
		for _, word := range words {
			output = append(output, r.take(word)...)
		}
	}
	return output
}

// take takes in one word, and returns the reply to the command that it completes.
func (r *rotctld) take(word string) string {
	r.command = append(r.command, word)
	command := r.command
	if command[0] == "P" && len(command) < 3 {
		return ""
	}
	r.command = nil
	switch command[0] {
	case "P":
		return r.setPosition(command[1:])
	case "p":
		return fmt.Sprintf("%.2f\n%.2f\n", r.reading(0, 2), r.reading(1, 2))
	case "S":
		r.stop()
		return rotctldDone
	case "K":
		r.park()
		return rotctldDone
	case `\dump_state`:
		return r.dumpState()
	}
	return ""
}

func (r *rotctld) setPosition(args []string) string {
	var goal bearing
	for i, arg := range args {
		angle, err := strconv.ParseFloat(strings.Replace(arg, ",", ".", 1), 64)
		if err != nil || angle < r.min[i] || angle > r.max[i] {
			return rotctldInvalid
		}
		if goal[i] = angle; math.IsNaN(angle) {
			goal[i] = runaway
		}
	}
	r.turn(0, goal[0])
	r.turn(1, goal[1])
	return rotctldDone
}

func (r *rotctld) dumpState() string {
	kind := "AzEl"
	if r.panOnly {
		kind = "Az"
	}
	return fmt.Sprintf("1\n1\nmin_az=%f\nmax_az=%f\nmin_el=%f\nmax_el=%f\nsouth_zero=0\nrot_type=%s\ndone\n",
		r.min[0], r.max[0], r.min[1], r.max[1], kind)
}
