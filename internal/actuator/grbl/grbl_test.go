package grbl

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire/wiretest"
)

const (
	idle     = "<Idle|MPos:-1.000,-2.000,0.000|FS:0,0>\r\n"
	banner   = "\r\nGrbl 1.1h ['$' for help]\r\n"
	settings = "$1=25\r\n$13=0\r\n$20=1\r\n$22=1\r\n$100=50.000\r\n$101=80.000\r\n$130=200.000\r\n$131=90.000\r\nok\r\n"
	jog      = "$J=G90 G21 G53 X-12.500 Y-0.001 F600\n"
)

var greeting = []string{"?", idle, "$$\n", settings, "$$\n", settings}

func play(t *testing.T, script []string, test func(*testing.T, *Device)) {
	synctest.Test(t, func(t *testing.T) {
		d, err := connect(t.Context(), wiretest.Play(t, script...))
		if err != nil {
			t.Fatal(err)
		}
		test(t, d.(*Device))
	})
}

func move(t *testing.T, d *Device) error {
	return d.Move(t.Context(), actuator.Point{-12.5, -0.001}, 10)
}

func TestBlankEEPROMAndABootLoader(t *testing.T) {
	script := []string{
		"?", "error:7\r\n$13=0\r\n" + banner + ">:error:7\r\n", "?", idle,
		"$$\n", strings.Replace(settings, "$13=0", "$13=1", 1), "$$\n", settings, "$$\n", settings,
	}
	play(t, script, func(t *testing.T, d *Device) {
		if _, err := d.Poll(t.Context()); !says[actuator.Restart](err, "restarted") {
			t.Errorf("the first poll gave %v", err)
		}
		traits := d.Traits()
		if traits.Resolution != (actuator.Point{0.02, 0.0125}) || traits.Travel[0] != (actuator.Point{-200, -90}) ||
			!strings.Contains(traits.Warnings[0], "$1=255") {
			t.Errorf("%+v", traits)
		}
	})
}

// says reports whether err is an E that holds the words.
func says[E error](err error, words string) bool {
	return errors.As(err, new(E)) && strings.Contains(err.Error(), words)
}

func TestWorkPositionsInInchesFromAForkWithoutSettings(t *testing.T) {
	const plain = "<Idle|WPos:-1.0000,0.5000,0.0000,9.0000|Bf:15,128|A:>\r\n"
	const offset = "<Idle|WPos:-1.0000,0.5000,0.0000,9.0000|WCO:2.0000,1.0000,0.0000,0.0000>\r\n"
	script := []string{
		"?", plain, "$$\n", "error:3\r\n", "$$\n", "error:3\r\n",
		"?", "[MSG:hello]\r\n" + offset, "?", plain, "?", offset,
	}
	play(t, script, func(t *testing.T, d *Device) {
		r, err := d.Poll(t.Context())
		if err != nil || math.Abs(r.Position[0]-25.4)+math.Abs(r.Position[1]-38.1) > 1e-9 {
			t.Errorf("%+v, %v", r, err)
		}
	})
}

func TestAJogSpoiltByNoiseIsSentAgain(t *testing.T) {
	play(t, append(greeting, jog, "error:2\r\n", "\n", "ok\r\n", jog, "ok\r\n",
		jog, "error:15\r\n", "\n", "ok\r\n"), func(t *testing.T, d *Device) {
		if err := move(t, d); err != nil {
			t.Error(err)
		}
		if err := move(t, d); !says[actuator.Refusal](err, "beyond its travel") {
			t.Error(err)
		}
	})
}

func TestIdleIsNotBelievedWhileAJogIsUnanswered(t *testing.T) {
	script := slices.Concat(greeting, []string{
		jog, "", "\x85", "", "$G\n", "", "?", idle + "error:1\r\n",
		"?", idle, "$G\n", "ok\r\n", "?", idle,
	})
	play(t, script, func(t *testing.T, d *Device) {
		if move(t, d) == nil || d.Halt(t.Context()) != nil {
			t.Fatal("want a failed move and a halt")
		}
		for _, want := range []actuator.Activity{actuator.Busy, actuator.Busy, actuator.Idle} {
			if r, err := d.Poll(t.Context()); err != nil || r.Activity != want {
				t.Errorf("%+v, %v; want activity %v", r, err, want)
			}
			synctest.Wait()
		}
	})
}

func TestFailedHomingSaysOKToo(t *testing.T) {
	play(t, append(greeting, "$G\n", "ok\r\n", "$H\n", "",
		"?", "", "?", "ALARM:9\r\nok\r\n"+banner), func(t *testing.T, d *Device) {
		if err := d.Home(t.Context()); !says[actuator.Alarm](err, "no switch was found") {
			t.Error(err)
		}
	})
}

func FuzzHandle(f *testing.F) {
	for _, seed := range []string{
		idle, banner, settings, "ok<Hold:0|WPos:1.000,2.000|WCO:1.000,x>",
		"<Idle|MPos:1e999,NaN>", "<|>", "ALARM:", "$=", "<Run|MPos:1.5,2.000>",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		d := &Device{settings: map[int]float64{}}
		for line := range strings.FieldsFuncSeq(input, func(r rune) bool { return r == '\r' || r == '\n' }) {
			d.handle(line)
		}
		p := d.machinePosition()
		if math.IsNaN(p[0]-p[0]) || math.IsNaN(p[1]-p[1]) || d.statuses > strings.Count(input, "Pos:") {
			t.Errorf("%d statuses, at %v", d.statuses, p)
		}
	})
}
