// Package rotctldsim simulates Hamlib's rotctld with a rotator behind it.
package rotctldsim

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
)

// Config describes the rotator behind a rotctld.
type Config struct {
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
	Readout rotator.Readout
	// Shaft is where the axes are at first.
	Shaft [2]float64
	// PostWriteDelay is Hamlib's pause after each write to the rotator. A command
	// acts at once, but its reply and all later commands wait for the pause.
	PostWriteDelay time.Duration
	// GS232B makes it that backend: it works in whole degrees, adds 360 to a
	// negative azimuth goal, and takes two writes for a goal or a stop.
	GS232B bool
}

// New returns Hamlib 4.5's rotctld with a rotator behind it,
// azimuth on X and elevation on Y.
//
// It knows P, p, S, K and \dump_state, and ignores anything else. A boot stops
// the rotator and keeps its position.
func New(config Config) motorsim.Firmware {
	r := &rotctld{
		Rotator: rotator.New(rotator.Config{
			Speed:        cmp.Or(config.Speed, 6),
			WholeDegrees: config.WholeDegrees || config.GS232B,
			PanOnly:      config.PanOnly,
			Readout:      config.Readout,
			Shaft:        config.Shaft,
		}),
		min:     config.Min,
		max:     config.Max,
		delay:   config.PostWriteDelay,
		gs232b:  config.GS232B,
		panOnly: config.PanOnly,
	}
	if r.min == (rotator.Bearing{}) && r.max == (rotator.Bearing{}) {
		r.min, r.max = rotator.Bearing{-180, -90}, rotator.Bearing{450, 90}
	}
	return r
}

const (
	replyDone    = "RPRT 0\n"
	replyInvalid = "RPRT -1\n"

	// runaway stands for a goal of NaN, which the dummy accepts and never reaches.
	runaway = -1e9
)

type rotctld struct {
	rotator.Rotator
	min, max rotator.Bearing
	delay    time.Duration
	gs232b   bool
	panOnly  bool

	input    rotator.Inbox
	words    []string // of the line that is being served
	command  []string // a P that lacks arguments, which may come on later lines
	held     string   // the reply that waits for the pause to end
	pauseEnd time.Duration
}

func (r *rotctld) Boot(now time.Duration) []byte {
	r.Stop()
	r.Now = now
	r.pauseEnd = now
	r.input = rotator.Inbox{}
	r.words = nil
	r.command = nil
	r.held = ""
	return nil
}

func (r *rotctld) Step(now time.Duration, input []byte) (output []byte) {
	// Commands that waited for a pause are served at the moment it ends.
	for r.paused() && r.pauseEnd <= now {
		r.Now = r.pauseEnd
		output = r.serve(output)
	}
	r.Now = now
	for _, b := range input {
		r.input.Put(b)
		output = r.serve(output)
	}
	return output
}

func (r *rotctld) Due() (time.Duration, bool) {
	arrival, moving := r.Rotator.Due()
	if r.paused() && (!moving || r.pauseEnd < arrival) {
		return r.pauseEnd, true
	}
	return arrival, moving
}

func (r *rotctld) paused() bool { return r.Now < r.pauseEnd }

// serve runs commands until there are none or one pauses, and appends the replies that are due.
func (r *rotctld) serve(output []byte) []byte {
	for !r.paused() {
		output = append(output, r.held...)
		r.held = ""
		if len(r.words) == 0 {
			r.words, _ = r.input.Next()
		}
		if len(r.words) == 0 {
			break
		}
		r.held = r.take(r.words[0])
		r.words = r.words[1:]
	}
	return output
}

// awaitReply pauses for a write that the rotator answers.
func (r *rotctld) awaitReply() { r.pauseEnd = r.Now + r.delay }

// awaitWrites pauses for the writes of a command that the rotator does not answer.
func (r *rotctld) awaitWrites() {
	r.awaitReply()
	if r.gs232b {
		r.pauseEnd += r.delay
	}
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
		r.awaitReply()
		return fmt.Sprintf("%.2f\n%.2f\n", r.Reading(0, 2), r.Reading(1, 2))
	case "S":
		r.awaitWrites()
		r.Stop()
		return replyDone
	case "K":
		r.awaitWrites()
		r.Park()
		return replyDone
	case `\dump_state`:
		return r.dumpState()
	}
	return ""
}

func (r *rotctld) setPosition(args []string) string {
	var goal rotator.Bearing
	for i, arg := range args {
		angle, err := strconv.ParseFloat(strings.Replace(arg, ",", ".", 1), 64)
		if err != nil || angle < r.min[i] || angle > r.max[i] {
			return replyInvalid
		}
		goal[i] = angle
		if math.IsNaN(angle) {
			goal[i] = runaway
		}
	}
	if r.gs232b && goal[0] < 0 {
		goal[0] += 360
	}
	r.awaitWrites()
	r.Turn(0, goal[0])
	r.Turn(1, goal[1])
	return replyDone
}

func (r *rotctld) dumpState() string {
	kind := "AzEl"
	if r.panOnly {
		kind = "Az"
	}
	model := 1
	if r.gs232b {
		model = 603
	}
	return fmt.Sprintf("1\n%d\nmin_az=%f\nmax_az=%f\nmin_el=%f\nmax_el=%f\nsouth_zero=0\nrot_type=%s\ndone\n",
		model, r.min[0], r.max[0], r.min[1], r.max[1], kind)
}
