package grblsim

import (
	"strings"
	"testing"
	"time"
)

func TestJogFollowsATrapezoid(t *testing.T) {
	b := homed(t, nil)
	b.Send("$J=G90 G21 G53 X-21 F1200\n", okay)
	b.status("Jog|MPos:-1.000,-1.000,-1.000|FS:0,0")
	b.Wait(100*ms, "")
	b.status("Jog|MPos:-1.500,-1.000,-1.000|FS:600,0")
	b.Wait(403*ms, "")
	b.status("Jog|MPos:-9.060,-1.000,-1.000|FS:1200,0")
	b.Wait(597*ms, "")
	b.status("Jog|MPos:-20.500,-1.000,-1.000|FS:600,0")
	b.Wait(101*ms, "")
	b.status("Idle|MPos:-21.000,-1.000,-1.000|FS:0,0")
	b.Shaft(-21, -1)
}

func TestFeedIsAlongThePathAndWithinEachAxisLimit(t *testing.T) {
	b := homed(t, map[int]float64{111: 480})
	b.Send("$J=G91 X-30 Y-40 F6000\n", okay)
	b.Wait(1040*ms, "")
	b.status("Jog|MPos:-7.000,-9.000,-1.000|FS:600,0")
}

func TestTargets(t *testing.T) {
	for lines, want := range map[string]float64{
		"G0X-10.0026\n":                  -10.005,
		"G91G0X-2\nX-3\n":                -6,
		"G20G0X-1\n":                     -25.4,
		"G10L2P1X-50\nG0X10\n":           -40,
		"G10L2P1X-50\nG91G53G0X-10\n":    -10,
		"$J=G91X-4F600\n$J=X-3F600\n":    -3,
		"$J=G91X-4F600\n$J=G91X-3F600\n": -8,
		"G20\n$J=G21X-4F600\n":           -4,
		"$100=400\nG0X-3\n":              -6,
	} {
		t.Run(lines, func(t *testing.T) {
			b := homed(t, nil)
			b.Send(lines, strings.Repeat(okay, strings.Count(lines, "\n")))
			b.Wait(time.Minute, "")
			b.Shaft(want, -1)
		})
	}
}

func TestZeroLengthJogStaysIdle(t *testing.T) {
	b := homed(t, nil)
	b.Send("$J=X-1.002F600\n", okay)
	b.status("Idle|MPos:-1.000,-1.000,-1.000|FS:0,0")
}

func TestRealTimeBytesOvertakeTheirBurst(t *testing.T) {
	b := homed(t, nil)
	b.Send("$J=X-5F600\n\x85?", "<Idle|MPos:-1.000,-1.000,-1.000|FS:0,0>\r\n"+okay)
	b.Wait(time.Second, "")
	b.Shaft(-5, -1)
}

func TestCancelEndsEveryJog(t *testing.T) {
	for _, cancel := range []string{"\x85", "!"} {
		b := homed(t, nil)
		b.Send("$J=X-90F1200\n$J=Y-90F1200\nG0X-5\n", okay+okay+"error:9\r\n")
		b.Wait(time.Second, "")
		b.Send(cancel+"\n", "")
		b.status("Jog|MPos:-19.000,-1.000,-1.000|FS:1200,0")
		b.Wait(time.Minute, okay)
		b.status("Idle|MPos:-21.000,-1.000,-1.000|FS:0,0")
		b.Send("$J=G91X1F600\n", okay)
		b.Wait(time.Second, "")
		b.Shaft(-20, -1)
	}
}

func TestFullQueueHoldsBackTheOKAndLosesInput(t *testing.T) {
	b := homed(t, nil)
	b.Send(strings.Repeat("$J=G91X-1F600\n", queueSize+1), strings.Repeat(okay, queueSize))
	b.Send(strings.Repeat("\n", 2*receiveBufferSize), "")
	b.Wait(201*ms, strings.Repeat(okay, 1+receiveBufferSize))
}

func TestHoldWhileIdle(t *testing.T) {
	b := homed(t, nil)
	b.Send("!$J=X-2F600\n", "")
	b.Wait(time.Minute, "")
	b.status("Hold:0|MPos:-1.000,-1.000,-1.000|FS:0,0")
	b.Send("~", okay)
}

func TestHoldAndResume(t *testing.T) {
	b := homed(t, nil)
	b.Send("G1X-90F1200\n", okay)
	b.Send("\x85", "")
	b.Wait(time.Second, "")
	b.status("Run|MPos:-19.000,-1.000,-1.000|FS:1200,0")
	b.Send("!~", "")
	b.Wait(100*ms, "")
	b.status("Hold:1|MPos:-20.500,-1.000,-1.000|FS:600,0")
	b.Wait(time.Minute, "")
	b.status("Hold:0|MPos:-21.000,-1.000,-1.000|FS:0,0")
	b.Send("~", "")
	b.Wait(time.Minute, "")
	b.Shaft(-90, -1)
}

func TestResetAtRestKeepsThePosition(t *testing.T) {
	b := homed(t, nil)
	b.Send("\x18", banner)
	b.Send("G1X-90F1200\n", okay)
	b.Wait(time.Second, "")
	b.Send("!", "")
	b.Wait(time.Second, "")
	b.Send("G0X-3\n\x18", banner)
	b.Wait(time.Minute, "")
	b.status("Idle|MPos:-21.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000")
}

func TestResetInMotion(t *testing.T) {
	b := homed(t, nil)
	b.Send("$J=X-90F1200\n", okay)
	b.Wait(time.Second, "")
	b.Send("\x18", "ALARM:3\r\n")
	b.Send("?$X\n", "")
	b.Wait(alarmPause, locked)
	b.status("Alarm|MPos:-19.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000")
}

func TestDwellWaitsForMotion(t *testing.T) {
	b := homed(t, nil)
	b.Send("G1X-21F1200\nG4P0.5\n", okay)
	b.Wait(1699*ms, "")
	b.status("Idle|MPos:-21.000,-1.000,-1.000|FS:0,0")
	b.Wait(2*ms, okay)
}

func TestSoftLimitBrakesAndFallsSilent(t *testing.T) {
	b := homed(t, nil)
	b.Send("G1X-90F1200\n", okay)
	b.Wait(time.Second, "")
	b.Send("G0Y3\n", "")
	b.Wait(201*ms, "ALARM:2\r\n")
	b.Wait(alarmPause, "[MSG:Reset to continue]\r\n")
	b.Send("?~$X\n", "")
	b.Send("\x18", okay+locked)
	b.Shaft(-21, -1)
}

func TestEndSwitches(t *testing.T) {
	b := homed(t, map[int]float64{20: 0})
	b.Send("G0X2Y-201\n", okay)
	b.Wait(time.Minute, "")
	b.status("Idle|MPos:2.000,-201.000,-1.000|FS:0,0|Pn:XY")

	b = homed(t, map[int]float64{20: 0, 21: 1})
	b.Send("G0Y-300\n", okay)
	b.Wait(time.Minute, "ALARM:1\r\n[MSG:Reset to continue]\r\n")
	b.Send("?", "")
	b.Send("\x18", locked)
	b.Shaft(-1, -200)
}
