package grblsim

import (
	"fmt"
	"maps"

	"example.com/heliostat.git/internal/motorsim"
)

// Config describes a GRBL mount. The zero value has homing and soft limits
// on and hard limits off, and on each axis 200 units of negative travel at 200
// steps a unit, 6000 units a minute and 100 units/s².
type Config struct {
	// Dialect is the firmware; the zero value is GRBL itself.
	Dialect Dialect
	// Settings overrides stored settings: {21: 1} is $21=1. Those from $100 up
	// must be positive. The mechanism is built to match the steps a unit and the
	// travel given here, and does not follow later changes over the line.
	Settings map[int]float64
	// Shaft is where X and Y truly are at first; nil means (-100, -100).
	Shaft *[2]float64
	// DeadSwitches disconnects the end switches, so that homing fails.
	DeadSwitches bool
}

// Set stores a setting such as "110=3000" under the rules of the board, by which
// turning homing off also turns soft limits off. Choose the dialect first.
func (c *Config) Set(assignment string) error {
	settings := c.settings()
	switch settings.assign(assignment) {
	case statusOK:
		c.Settings = settings
		return nil
	case statusNegativeValue:
		return fmt.Errorf("%q: no setting can be negative, and those from 100 up cannot be 0", assignment)
	case statusNeedsHoming:
		return fmt.Errorf("%q: soft limits need homing, 22=1", assignment)
	}
	return fmt.Errorf("%q is not the number of a GRBL 1.1 setting and a value, as in 110=3000", assignment)
}

func (c *Config) settings() settingTable {
	settings := defaultSettings()
	settings[settingReportMask] = dialects[c.Dialect].reportMask
	maps.Copy(settings, c.Settings)
	return settings
}

// New returns a board that runs GRBL 1.1h or a fork, with pan on X and tilt on Y.
//
// It knows G0, G1, G4, G10 L2, G17, G20, G21, G53, G54, G90, G91 and G94, and
// the commands $, $$, $G, $H, $I, $J=, $X and $n=. Unlike the original it comes
// to rest between queued moves, and homes all axes together toward positive.
func New(config Config) motorsim.Firmware {
	settings := config.settings()
	shaft := vector{-100, -100, -10}
	if config.Shaft != nil {
		copy(shaft[:], config.Shaft[:])
	}
	gearing := settings.perAxis(settingStepsPerUnit)
	return &grbl{dialect: &dialects[config.Dialect], settings: settings, motors: stepper{mechanism: mechanism{
		shaft:        shaft.toSteps(gearing),
		gearing:      gearing,
		travel:       settings.perAxis(settingTravel).toSteps(gearing),
		deadSwitches: config.DeadSwitches,
	}}}
}
