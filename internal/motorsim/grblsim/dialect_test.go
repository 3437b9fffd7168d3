package grblsim

import (
	"testing"
	"time"
)

func TestBanners(t *testing.T) {
	for dialect, want := range map[Dialect]struct{ powerUp, banner string }{
		GrblHAL: {"", "\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n"},
		FluidNC: {"[MSG:INFO: FluidNC v3.9.7]\r\n[MSG:INFO: Axis count 4]\r\n", "\r\nPan-tilt mount ready\r\n"},
	} {
		b := boot(t, Config{Dialect: dialect, Settings: map[int]float64{22: 0}})
		if got := string(b.Firmware.Boot(0)); got != want.powerUp+want.banner {
			t.Errorf("Boot printed %q, want %q", got, want.powerUp+want.banner)
		}
		b.Send("\x18", want.banner)
	}
}

func TestGrblHALJogsThroughAHold(t *testing.T) {
	b := boot(t, Config{Dialect: GrblHAL, Settings: map[int]float64{22: 0}})
	b.status("Idle|MPos:0.000,0.000,0.000|Bf:100,1023|FS:0,0|WCO:0.000,0.000,0.000")
	b.Send("$J=X-90F1200\n", okay)
	b.Send("!", "")
	b.Wait(time.Second, "")
	b.status("Jog|MPos:-18.000,0.000,0.000|Bf:99,1023|FS:1200,0|Ov:100,100,100|A:|TLR:0")
	b.Send("\x85", "")
	b.Wait(time.Second, "")
	b.status("Idle|MPos:-20.000,0.000,0.000|Bf:100,1023|FS:0,0")
}

func TestGrblHALRepeatsAnError(t *testing.T) {
	b := boot(t, Config{Dialect: GrblHAL, Settings: map[int]float64{22: 0}})
	b.Send("G0 P1\nG0 X0\n$X\nG0 X0\n", "error:36\r\nerror:36\r\n"+okay+"error:36\r\n")
	b.Send("\nG0 X0\n", okay+okay)
}

func TestFluidNCTalksAndClamps(t *testing.T) {
	b := boot(t, Config{Dialect: FluidNC})
	b.Send("$H\n", "")
	b.status("Home|MPos:0.000,0.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000,0.000")
	b.Wait(time.Minute, "[MSG:Homed:XYZ]\r\n"+okay)
	b.Send("?", "[MSG:INFO: WiFi Disconnected]\r\n<Idle|MPos:-1.000,-1.000,-1.000,0.000|FS:0,0|Ov:100,100,100>\r\n")
	b.Send("$J=X10Y-300F6000\n", okay)
	b.Wait(time.Minute, "")
	b.Shaft(0, -200)
}
