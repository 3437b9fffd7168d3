package motorsim

import (
	"testing"
	"time"
)

// stalled returns a board that has been stuck for a minute at X = -19, on its way to -90.
func stalled(t *testing.T) *bench {
	t.Helper()
	b := homed(t, nil)
	b.send("$J=X-90F1200\n", okay)
	b.wait(time.Second, "")
	b.mount().impair(impairment{stalled: true})
	b.wait(time.Minute, "")
	b.status("Jog|MPos:-19.000,-1.000,-1.000|FS:1200,0")
	return b
}

func TestStalledMoveCarriesOn(t *testing.T) {
	b := stalled(t)
	b.mount().impair(impairment{})
	b.wait(time.Second, "")
	b.shaft(-39, -1)
	b.wait(time.Minute, "")
	b.shaft(-90, -1)
}

func TestStalledMoveCanBeCancelled(t *testing.T) {
	b := stalled(t)
	b.send("\x85", "")
	b.wait(25*ms, "")
	b.status("Idle|MPos:-19.000,-1.000,-1.000|FS:0,0")
	b.mount().impair(impairment{})
	b.wait(time.Minute, "")
	b.shaft(-19, -1)
}

func TestGRBLCannotSeeASlip(t *testing.T) {
	b := homed(t, nil)
	b.mount().slip(-2.5)
	b.status("Idle|MPos:-1.000,-1.000,-1.000|FS:0,0")
	b.shaft(-3.5, -1)
}

func TestSlipOntoAHardLimit(t *testing.T) {
	b := homed(t, map[int]float64{21: 1})
	b.send("$J=Y-90F1200\n", okay)
	b.mount().slip(2)
	b.wait(0, "ALARM:1\r\n")
}

func TestTrippedLimitSilencesGRBL(t *testing.T) {
	b := homed(t, nil)
	b.send("$J=X-90F1200\n", okay)
	b.wait(time.Second, "")
	b.mount().tripLimit()
	b.wait(time.Minute, "ALARM:1\r\n[MSG:Reset to continue]\r\n")
	b.send("?$X\n", "")
	b.send("\x18", locked)
	b.shaft(-19, -1)
}

func TestHomingWorksOnceItsFaultEnds(t *testing.T) {
	b := boot(t, GRBLConfig{})
	b.mount().impair(impairment{homingFails: true})
	b.send("$H\n", "")
	b.wait(time.Minute, "ALARM:9\r\n"+okay+locked)
	b.send("$H\n", "ALARM:9\r\n") // at once, since it stands on the switches
	b.wait(time.Minute, okay+locked)
	b.mount().impair(impairment{})
	b.send("$H\n", "")
	b.wait(time.Minute, okay)
	b.shaft(-1, -1)
}

func TestASecondCancelLocksUpUntilAReset(t *testing.T) {
	b := stalled(t)
	b.send("\x85", "")
	b.wait(24*ms, "")
	b.send("\x85", "")
	b.wait(time.Second, "")
	b.send("$J=G91 X-5 F600\n", "")
	b.status("Idle|MPos:-19.000,-1.000,-1.000|FS:0,0")
	b.send("\x18", "\r\nGrbl 1.1h ['$' for help]\r\n")
	b.send("\n", "ok\r\n")
	b.status("Idle|MPos:-19.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000")
}
