package rig_test

import (
	"math"
	"slices"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	"example.com/heliostat.git/internal/motorsim/k3ngsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
	"example.com/heliostat.git/internal/motorsim/rotctldsim"
	"example.com/heliostat.git/internal/motorsim/satnogssim"
	"example.com/heliostat.git/internal/site"
)

// kinds holds every kind of mount. The campaign picks one by its seed, so the order matters.
var kinds = slices.Concat(grblKinds, rotatorKinds, readoutKinds, k3ngKinds, []kind{slowGS232B(1500 * time.Millisecond)})

var (
	grbl    = grblKind("grbl", grblsim.Config{})
	arduino = kind{
		name: "grbl-that-resets-on-open", driver: site.GRBL, firmware: grbl.firmware, resets: true, slack: grbl.slack,
	}
	grblInches = grblKind("grbl-wpos-inches", grblsim.Config{Settings: map[int]float64{10: 0, 13: 1}})
	grblHAL    = grblKind("grblhal", grblsim.Config{Dialect: grblsim.GrblHAL})
	fluidNC    = grblKind("fluidnc", grblsim.Config{Dialect: grblsim.FluidNC})

	easyComm  = easyCommKind("easycomm3", satnogssim.Config{}, 0.3)
	easyComm2 = easyCommKind("easycomm2-cr", satnogssim.Config{Plain: true, LineEnd: "\r"}, 0.3)
	rotctld   = rotctldKind("rotctld", rotctldsim.Config{}, 0.3)

	k3ng = k3ngKind("k3ng", k3ngsim.Config{Readout: rotator.ReadsWrapped})
)

var noSwitches = grblKind("no switches", grblsim.Config{Settings: map[int]float64{20: 0, 22: 0}})

var grblKinds = []kind{grbl, arduino, grblInches, grblHAL, fluidNC}

var rotatorKinds = []kind{
	easyComm,
	easyComm2,
	easyCommKind("easycomm2-whole-degrees", satnogssim.Config{Plain: true, LineEnd: "\r\n", WholeDegrees: true}, 1.01),
	rotctld,
	rotctldKind("rotctld-whole-degrees", rotctldsim.Config{WholeDegrees: true}, 1.01),
}

// readoutKinds report their azimuth a full turn off.
var readoutKinds = []kind{
	wrappedRotctld(),
	rotctldKind("rotctld-overlap", rotctldsim.Config{Readout: rotator.ReadsOverlap}, 0.3),
	easyCommKind("easycomm3-overlap", satnogssim.Config{Readout: rotator.ReadsOverlap}, 0.3),
	k3ngKind("k3ng-overlap", k3ngsim.Config{Readout: rotator.ReadsOverlap}),
}

var k3ngKinds = []kind{
	k3ng,
	k3ngKind("k3ng-no-terminator", k3ngsim.Config{NoTerminator: true}),
	k3ngKind("k3ng-hamlib", k3ngsim.Config{Hamlib: true}),
	k3ngKind("k3ng-hamlib-no-terminator", k3ngsim.Config{Hamlib: true, NoTerminator: true}),
}

// kind is one sort of mount.
type kind struct {
	name     string
	driver   site.Driver
	firmware func() motorsim.Firmware
	resets   bool          // when its port is opened
	slack    float64       // degrees within which it can point
	turns    float64       // by which its limits of pan lie higher
	lag      time.Duration // for which a poll holds it up
}

func (k kind) counts() bool { return k.driver == site.GRBL }

// unseen returns by how many degrees a slow rotator turns, on both axes, during some polls.
func (k kind) unseen(polls float64) float64 { return polls * k.lag.Seconds() * math.Hypot(6, 6) }

func grblKind(name string, config grblsim.Config) kind {
	firmware := func() motorsim.Firmware { return grblsim.New(config) }
	return kind{name: name, driver: site.GRBL, firmware: firmware, slack: 0.01}
}

func easyCommKind(name string, config satnogssim.Config, slack float64) kind {
	config.BareQueryMoves = true
	firmware := func() motorsim.Firmware { return satnogssim.New(config) }
	return kind{name: name, driver: site.EasyComm, firmware: firmware, slack: slack}
}

func rotctldKind(name string, config rotctldsim.Config, slack float64) kind {
	config.Max = [2]float64{360, 180}
	firmware := func() motorsim.Firmware { return rotctldsim.New(config) }
	return kind{name: name, driver: site.Rotctld, firmware: firmware, slack: slack}
}

func k3ngKind(name string, config k3ngsim.Config) kind {
	firmware := func() motorsim.Firmware { return k3ngsim.New(config) }
	return kind{name: name, driver: site.EasyComm, firmware: firmware, slack: 0.3 + config.Deadband}
}

// rotatorAt returns a rotctld with Hamlib's usual travel, whose rotator stands at an azimuth.
func rotatorAt(azimuth float64, config rotctldsim.Config) kind {
	config.Shaft = [2]float64{azimuth, 50}
	firmware := func() motorsim.Firmware { return rotctldsim.New(config) }
	return kind{name: "rotctld", driver: site.Rotctld, firmware: firmware, slack: 1.01}
}

// wrappedRotctld has its limits a turn up, so it reports 10 for 370.
func wrappedRotctld() kind {
	k := rotatorAt(400, rotctldsim.Config{Readout: rotator.ReadsWrapped, Max: [2]float64{540, 180}})
	k.name = "rotctld-wrapped"
	k.slack = 0.3
	k.turns = 1
	return k
}

func slowGS232B(delay time.Duration) kind {
	k := rotctldKind("rotctld-slow-gs232b", rotctldsim.Config{GS232B: true, PostWriteDelay: delay}, 1.01)
	k.lag = delay
	return k
}
