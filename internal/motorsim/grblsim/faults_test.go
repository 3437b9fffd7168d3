package grblsim

import (
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim"
)

// stalled returns a board that has been stuck for a minute at X = -19, on its way to -90.
func stalled(t *testing.T) *bench {
	t.Helper()
	b := homed(t, nil)
	b.Send("$J=X-90F1200\n", okay)
	b.Wait(time.Second, "")
	b.Mount().Impair(motorsim.Impairment{Stalled: true})
	b.Wait(time.Minute, "")
	b.status("Jog|MPos:-19.000,-1.000,-1.000|FS:1200,0")
	return b
}

func TestStalledMoveCarriesOn(t *testing.T) {
	b := stalled(t)
	b.Mount().Impair(motorsim.Impairment{})
	b.Wait(time.Second, "")
	b.Shaft(-39, -1)
	b.Wait(time.Minute, "")
	b.Shaft(-90, -1)
}

func TestStalledMoveCanBeCancelled(t *testing.T) {
	b := stalled(t)
	b.Send("\x85", "")
	b.Wait(25*ms, "")
	b.status("Idle|MPos:-19.000,-1.000,-1.000|FS:0,0")
	b.Mount().Impair(motorsim.Impairment{})
	b.Wait(time.Minute, "")
	b.Shaft(-19, -1)
}

func TestGRBLCannotSeeASlip(t *testing.T) {
	b := homed(t, nil)
	b.Mount().Slip(-2.5)
	b.status("Idle|MPos:-1.000,-1.000,-1.000|FS:0,0")
	b.Shaft(-3.5, -1)
}

func TestSlipOntoAHardLimit(t *testing.T) {
	b := homed(t, map[int]float64{21: 1})
	b.Send("$J=Y-90F1200\n", okay)
	b.Mount().Slip(2)
	b.Wait(0, "ALARM:1\r\n")
}

func TestTrippedLimitSilencesGRBL(t *testing.T) {
	b := homed(t, nil)
	b.Send("$J=X-90F1200\n", okay)
	b.Wait(time.Second, "")
	b.Mount().TripLimit()
	b.Wait(time.Minute, "ALARM:1\r\n[MSG:Reset to continue]\r\n")
	b.Send("?$X\n", "")
	b.Send("\x18", locked)
	b.Shaft(-19, -1)
}

func TestHomingWorksOnceItsFaultEnds(t *testing.T) {
	b := boot(t, Config{})
	b.Mount().Impair(motorsim.Impairment{HomingFails: true})
	b.Send("$H\n", "")
	b.Wait(time.Minute, "ALARM:9\r\n"+okay+locked)
	b.Send("$H\n", "ALARM:9\r\n") // at once, since it stands on the switches
	b.Wait(time.Minute, okay+locked)
	b.Mount().Impair(motorsim.Impairment{})
	b.Send("$H\n", "")
	b.Wait(time.Minute, okay)
	b.Shaft(-1, -1)
}

func TestASecondCancelLocksUpUntilAReset(t *testing.T) {
	b := stalled(t)
	b.Send("\x85", "")
	b.Wait(24*ms, "")
	b.Send("\x85", "")
	b.Wait(time.Second, "")
	b.Send("$J=G91 X-5 F600\n", "")
	b.status("Idle|MPos:-19.000,-1.000,-1.000|FS:0,0")
	b.Send("\x18", "\r\nGrbl 1.1h ['$' for help]\r\n")
	b.Send("\n", "ok\r\n")
	b.status("Idle|MPos:-19.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000")
}
