package main

import (
	"errors"
	"strconv"
	"strings"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// trueModel is a flag that gives a simulated panel's element model.
type trueModel struct {
	model    channel.Model
	exponent float64
}

func (t *trueModel) Type() string   { return "MODEL" }
func (t *trueModel) String() string { return string(t.model) }

func (t *trueModel) Set(text string) error {
	number, hasExponent := strings.CutPrefix(text, string(channel.Cosine)+",")
	exponent, err := strconv.ParseFloat(number, 64)
	switch model := channel.Model(text); {
	case model == channel.Paper, model == channel.Cosine:
		*t = trueModel{model, 1}
	case hasExponent && err == nil && geometry.Between(0, 20).Contains(exponent):
		*t = trueModel{channel.Cosine, exponent}
	default:
		return errors.New("give paper, cosine, or cosine with an exponent from 0 to 20, as in cosine,1.5")
	}
	return nil
}

// calibratedAs returns what gives a panel this model, on a mount whose errors are those that were found.
func (t *trueModel) calibratedAs(found *irsv1.Misalignment) func(*channel.Panel) {
	return func(truth *channel.Panel) {
		truth.Model = t.model
		truth.CosineExponent = t.exponent
		truth.Mount.Error = geometry.Misalignment{
			Heading: found.GetHeadingDeg(), Pitch: found.GetPitchDeg(), Roll: found.GetRollDeg(),
		}
	}
}
