package grblsim

import (
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/simtest"
)

const ms = time.Millisecond

const (
	okay   = "ok\r\n"
	banner = "\r\nGrbl 1.1h ['$' for help]\r\n"
	locked = banner + "[MSG:'$H'|'$X' to unlock]\r\n"
)

// bench is a bench that knows status reports.
type bench struct{ *simtest.Bench }

func boot(t *testing.T, config Config) *bench {
	return &bench{simtest.NewBench(t, New(config))}
}

// homed returns a board at (-1, -1) whose next reports have no occasional fields.
func homed(t *testing.T, settings map[int]float64) *bench {
	t.Helper()
	b := boot(t, Config{Settings: settings})
	b.Firmware.Step(0, []byte("??$H\n"))
	b.Wait(time.Minute, okay)
	return b
}

func (b *bench) status(want string) {
	b.T.Helper()
	b.Send("?", "<"+want+">\r\n")
}

func TestBoot(t *testing.T) {
	for homing, want := range map[float64]string{0: banner, 1: locked} {
		if got := string(New(Config{Settings: map[int]float64{22: homing}}).Boot(0)); got != want {
			t.Errorf("with $22=%g, Boot printed %q, want %q", homing, got, want)
		}
	}
}

func TestRebootZeroesTheCounterButNotTheShaft(t *testing.T) {
	b := homed(t, nil)
	b.Firmware.Boot(b.Now)
	b.status("Alarm|MPos:0.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000")
	b.Shaft(-1, -1)
}

func TestUnlockRestoresNoPosition(t *testing.T) {
	b := boot(t, Config{})
	b.Send("$J=X-1F60\nG0X-1\n\n", "error:8\r\nerror:9\r\n"+okay)
	b.Send("$X\n", "[MSG:Caution: Unlocked]\r\n"+okay)
	b.Send("$X\nG0X-7\n", okay+okay)
	b.Wait(time.Second, "")
	b.status("Idle|MPos:-7.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000")
	b.Shaft(-107, -100)
}

func TestLines(t *testing.T) {
	longest := "G0X-1." + strings.Repeat("0", maxLineLength-6)
	for line, want := range map[string]string{
		"G21\r":                "ok\r\nok",
		"g17 g54 (why) g94 ;!": "", // ! holds, even in a comment
		"g17 g54 (why) g94 ;x": "ok",
		longest + "   ":        "ok",
		longest + "0":          "error:11",
		"G0 X-1#5":             "error:1",
		"G0 X-1.2.3":           "error:1",
		"#$J=X-2F60":           "error:1",
		"G0 X-":                "error:2",
		"G1 X-2 F-1":           "error:4",
		"G0 X-1e1":             "error:20",
		"G2 X-2":               "error:20",
		"G90 G91":              "error:21",
		"G1 X-2":               "error:22",
		"G0 X-2 X-3":           "error:25",
		"G4":                   "error:28",
		"G0 X-2 P1":            "error:36",
		"G0 G10 L2 P1 X1":      "error:24",
		"G10 L2 P1":            "error:26",
		"G10 X1":               "error:28",
		"G10 L2 P9 X1":         "error:29",
		"G10 L3 P1 X1":         "error:20",
		"$J=X-2":               "error:22",
		"$J=G0 X-2 F60":        "error:16",
		"$J=X-2 F60 S1":        "error:36",
		"$J=B-2 F60":           "error:20",
		"$J=X0.01 F60":         "error:15",
		"$J=Y-200.01 F60":      "error:15",
		"$JX-2F60":             "error:3",
		"$Q":                   "error:2",
		"$99=1":                "error:3",
		"$110":                 "error:3",
		"$110=":                "error:2",
		"$110=5x":              "error:3",
		"$110=-5":              "error:4",
		"$100=0":               "error:4",
		"$22=0\n$H\n$20=1":     "ok\r\nerror:5\r\nerror:10",
		"G0X-9\n$$\n$I\n$H":    "ok\r\nerror:8\r\nerror:8\r\nerror:8",
		"$I":                   "[VER:1.1h.20190830:]\r\n[OPT:V,15,128]\r\nok",
		"$J=G91X-1F60\n$G":     "ok\r\n[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]\r\nok",
		"G1G20G91F10\n$G":      "ok\r\n[GC:G1 G54 G17 G20 G91 G94 M5 M9 T0 F254 S0]\r\nok",
	} {
		t.Run(line, func(t *testing.T) {
			if want != "" {
				want += "\r\n"
			}
			homed(t, nil).Send(line+"\n", want)
		})
	}
}

func TestSettingsAreListed(t *testing.T) {
	b := boot(t, Config{Settings: map[int]float64{131: 90}})
	got := string(b.Firmware.Step(0, []byte("$110=1234.5\n$22=0\n$$\n")))
	parts := []string{
		"ok\r\n$0=10\r\n$1=255\r\n", "$20=0\r\n", "$110=1234.500\r\n", "$131=90.000\r\n$132=200.000\r\nok\r\n",
	}
	for _, want := range parts {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
}

func TestReportFormats(t *testing.T) {
	b := homed(t, nil)
	b.Send("G10 L2 P1 X-26.4 Y4\n$10=2\n", okay+okay)
	b.status("Idle|WPos:25.400,-5.000,-1.000|Bf:15,128|FS:0,0|WCO:-26.400,4.000,0.000")
	b.Send("$13=1\n$10=0\n", okay+okay)
	b.status("Idle|WPos:1.0000,-0.1969,-0.0394|FS:0.0,0|WCO:-1.0394,0.1575,0.0000")
}

func TestOccasionalFields(t *testing.T) {
	for setup, want := range map[string]string{
		"":  "WO........WO........WO........WO.",
		"!": "WO...................O........W..",
	} {
		b := boot(t, Config{Settings: map[int]float64{22: 0}})
		got := ""
		for report := range strings.Lines(string(b.Firmware.Step(0, []byte(setup+strings.Repeat("?", len(want)))))) {
			got += (strings.Split(report, "|FS:0,0")[1] + ".")[1:2]
		}
		got = strings.ReplaceAll(got, "\r", ".")
		if got != want {
			t.Errorf("after %q, fields came as %s, want %s", setup, got, want)
		}
	}
}

func TestHoming(t *testing.T) {
	b := boot(t, Config{Shaft: &[2]float64{-100, 0}})
	b.Send("$H\n", "")
	b.Wait(3*time.Second, "")
	b.Send("?!\x85?G0X-2\n", "")
	b.Wait(250*ms, "<Home|MPos:-1.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n"+okay+okay)
	b.Wait(time.Second, "")
	b.Shaft(-2, -1)
}

func TestHomingFails(t *testing.T) {
	for alarm, config := range map[string]Config{
		"ALARM:8": {Shaft: &[2]float64{5, -100}},
		"ALARM:9": {DeadSwitches: true},
	} {
		b := boot(t, config)
		b.Send("$H\n", "")
		b.Send("?", "")
		b.Wait(time.Minute, alarm+"\r\n"+okay+locked)
	}
}

func TestResetDuringHoming(t *testing.T) {
	b := boot(t, Config{})
	b.Send("$H\n", "")
	b.Wait(time.Second, "")
	b.Send("\x18", "ALARM:6\r\n")
	b.Wait(alarmPause, okay+locked)
	b.Shaft(-50, -50)
}

func TestGRBLDoesNotDependOnTicks(t *testing.T) {
	for dialect := range Dialect(len(dialects)) {
		simtest.CompareTicks(t, func() motorsim.Firmware { return New(Config{Dialect: dialect}) },
			"?", "?", "!", "~", "~", "\x18", "\x85", "$H\n", "$X\n",
			"$21=1\n", "$21=0\n", "$20=0\n", "$27=0\n", "$27=2\n",
			"$J=X-150Y-3F3000\n", "$J=G91X30F6000\n", "$J=Y-60F0\n", "G0X-20Y-70\n", "G0X5\n", "G4P0.3\n", "\n")
	}
}

func FuzzGRBL(f *testing.F) {
	f.Add("$X\n$20=0\nG0X" + strings.Repeat("9", 70) + "\n?!~\x18")
	f.Add("$120=.00000001\n$H\n?\x18$X\nG4P99999999999999999999\n")
	f.Add("$X\n$J=X999F60\n!?" + strings.Repeat("G", 2000))
	f.Fuzz(func(t *testing.T, input string) {
		for dialect := range Dialect(len(dialects)) {
			b := boot(t, Config{Dialect: dialect})
			b.Trickle(input)
			in := b.Firmware.(*grbl).input
			if len(in.line) > maxLineLength+1 || len(in.received) > dialects[dialect].bufferSize {
				t.Errorf("kept a line of %d bytes, and %d more", len(in.line), len(in.received))
			}
		}
	})
}
