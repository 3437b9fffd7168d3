// Package k3ngsim simulates a rotator that runs K3NG's firmware, built for EasyComm.
package k3ngsim

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
)

// Config describes a rotator that runs K3NG's firmware, built for EasyComm.
// The zero value is a stock build that points exactly, and stands at (0, 0).
type Config struct {
	// Hamlib is OPTION_HAMLIB_EASYCOM_AZ_EL_COMMAND_HACK, which needs an elevation
	// motor. After a lone AZ it throws away what has arrived, and names both angles.
	Hamlib bool
	// NoTerminator is OPTION_HAMLIB_EASYCOM_NO_TERMINATOR_CHARACTER_HACK: nothing follows a reply.
	NoTerminator bool
	// PanOnly leaves out the elevation motor. EL and SE get a ?.
	PanOnly bool
	// Deadband is AZIMUTH_TOLERANCE: the degrees by which it stops short in azimuth.
	Deadband float64
	// Speed is that of each axis in degrees a second, not negative; 0 means 10.
	Speed float64
	// Readout is the turn in which azimuth is reported.
	Readout rotator.Readout
}

const (
	maxWord   = 50                     // bytes of a word
	queryWait = 200 * time.Millisecond // for what follows a lone AZ
)

// travel is the most that each axis turns, in degrees from 0.
var travel = rotator.Bearing{450, 180}

// New returns a rotator that runs K3NG's firmware, with azimuth on X and elevation on Y.
//
// It runs each word as the space or line end after it arrives, and ends the
// reply, even an empty one, with that byte. It knows AZ and EL with and without
// values, SA, SE, ML, MR, MU, MD and VE. It does not home.
func New(config Config) motorsim.Firmware {
	config.Hamlib = config.Hamlib && !config.PanOnly
	motors := rotator.Config{Speed: cmp.Or(config.Speed, 10), PanOnly: config.PanOnly, Readout: config.Readout}
	return &k3ng{Rotator: rotator.New(motors), config: config}
}

type k3ng struct {
	rotator.Rotator
	config Config

	word    []byte
	waiting *loneAZ
	output  []byte
}

// loneAZ is a query that the Hamlib build is yet to answer.
type loneAZ struct {
	end   byte
	until time.Duration
}

func (k *k3ng) Boot(now time.Duration) []byte {
	k.Stop()
	k.Now = now
	k.word = nil
	k.waiting = nil
	return nil
}

func (k *k3ng) Due() (time.Duration, bool) {
	at, ok := k.Rotator.Due()
	if k.waiting != nil && (!ok || k.waiting.until < at) {
		return k.waiting.until, true
	}
	return at, ok
}

func (k *k3ng) Step(now time.Duration, input []byte) []byte {
	k.output = nil
	if k.waiting != nil && k.waiting.until <= now {
		k.Now = k.waiting.until
		k.answerWaiting(k.execute("AZ"))
	}
	k.Now = now
	for _, b := range input {
		if k.waiting != nil {
			k.answerWaiting(fmt.Sprintf("AZ%.1f EL%.1f", k.Reading(0, 1), k.Reading(1, 1)))
			break // the rest is thrown away, whatever it is
		}
		k.take(b)
	}
	return k.output
}

func (k *k3ng) take(b byte) {
	if b != ' ' && b != '\r' && b != '\n' {
		if len(k.word) < maxWord {
			k.word = append(k.word, b)
		}
		return
	}
	word := string(bytes.ToUpper(k.word))
	k.word = nil
	switch {
	case word == "AZ" && k.config.Hamlib:
		k.waiting = &loneAZ{end: b, until: k.Now + queryWait}
	case len(word) > 1:
		k.answer(k.execute(word), b)
	}
}

func (k *k3ng) answer(reply string, end byte) {
	k.output = append(k.output, reply...)
	if !k.config.NoTerminator {
		k.output = append(k.output, end)
	}
}

func (k *k3ng) answerWaiting(reply string) {
	k.answer(reply, k.waiting.end)
	k.waiting = nil
}

// execute runs one word and returns its reply. Two letters make a command.
func (k *k3ng) execute(word string) string {
	command, argument := word[:2], word[2:]
	axis := 0
	switch command {
	case "EL", "SE", "MU", "MD":
		axis = 1
	}
	if axis == 1 && k.config.PanOnly {
		return "?"
	}
	switch command {
	case "AZ", "EL":
		if argument == "" {
			return fmt.Sprintf("%+.1f", k.Reading(axis, 1))
		}
		return k.setGoal(axis, argument)
	case "SA", "SE":
		k.Hold(axis)
	case "ML", "MD":
		k.Turn(axis, 0)
	case "MR", "MU":
		k.Turn(axis, travel[axis])
	case "VE":
		return "VE002"
	default:
		return "?"
	}
	return ""
}

// setGoal takes up to three digits, a point and one more digit.
func (k *k3ng) setGoal(axis int, number string) (reply string) {
	whole, decimals, _ := strings.Cut(number, ".")
	tenths, err := strconv.ParseUint(whole+decimals, 10, 16)
	goal := float64(tenths) / 10
	if err != nil || whole == "" || len(whole) > 3 || len(decimals) != 1 || goal >= travel[axis]+1 {
		return "?"
	}
	deadband := rotator.Bearing{k.config.Deadband, 0}[axis]
	if way := goal - k.Position()[axis]; math.Abs(way) > deadband {
		k.Turn(axis, goal-math.Copysign(deadband, way))
	} else {
		k.Hold(axis)
	}
	return ""
}
