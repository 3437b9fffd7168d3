package satnogssim

import (
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
	"example.com/heliostat.git/internal/motorsim/simtest"
)

const ms = time.Millisecond

func TestEasyCommMovesAndStops(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	b.Send("VE\nAZ EL \nGS\nGE\n", "VESatNOGS-v2.2\nAZ0.0 EL0.0\nGS1\nGE1\n")
	b.Send("AZ2.25 EL-3.0\nGS\n", "GS4\n")
	b.Wait(250*ms, "")
	b.Send("AZ EL \nGS\n", "AZ2.3 EL-2.5\nGS4\n")
	b.Wait(50*ms, "")
	b.Send("GS\nIP3\nIP4\nAZ\nEL\n", "GS1\nIP3,2.25\nIP4,-3.00\nAZ2.3\nEL-3.0\n")
	b.Send("AZ9000 EL-9000\n", "")
	b.Wait(100*time.Second, "")
	b.Send("SA SE \nGS\n", "AZ1002.3 EL-1003.0\nGS1\n")
	b.Wait(time.Hour, "")
	b.Shaft(1002.25, -1003)
}

func TestEasyCommVariants(t *testing.T) {
	for _, test := range []struct {
		config      Config
		input, want string
		x, y        float64 // in the end
	}{
		{Config{Plain: true}, "GS\nGE\nIP3\nAZ EL \n", "AZ12.6 EL3.4\n", 12.6, 3.4},
		{Config{LineEnd: "\r"}, "AZ EL\r\n", "AZ12.6 EL3.4\r", 12.6, 3.4},
		{Config{WholeDegrees: true}, "AZ EL \n", "AZ13.0 EL3.0\n", 13, 3},
		{Config{PanOnly: true}, "AZ EL \nEL\n", "AZ12.6\n", 12.6, 0},
		{Config{Speed: 2}, "SA SE \n", "AZ4.0 EL3.4\n", 4, 3.4},
		{Config{BareQueryMoves: true}, "AZ\n", "", 0, 0},
		{Config{BareQueryMoves: true}, "EL\n", "", 0, 0},
		{Config{}, "PARK\n", "AZ12.6 EL3.4\n", 0, 0},
		{Config{}, "AZ1e1 EL5\nAZx\naz1\n", "", 12.6, 5},
		{Config{}, "AZ1" + strings.Repeat(" ", rotator.MaxInboxLine) + "\nGE\n", "GE1\n", 12.6, 3.4},
	} {
		b := simtest.NewBench(t, New(test.config))
		b.Send("AZ12.6 EL3.4\n", "")
		b.Wait(2*time.Second, "")
		b.Send(test.input, test.want)
		b.Wait(time.Minute, "")
		b.Shaft(test.x, test.y)
	}
}

func TestEasyCommPrintsNoNegativeZero(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	b.Mount().Slip(-0.01)
	b.Send("AZ\n", "AZ0.0\n")
}

func TestEasyCommHomesInSilence(t *testing.T) {
	b := simtest.NewBench(t, New(Config{Shaft: &[2]float64{30, -10}}))
	b.Send("VE\nAZ EL \nAZ5 EL0\n", "")
	b.Wait(2999*ms, "")
	b.Wait(101*ms, "VESatNOGS-v2.2\nAZ0.0 EL0.0\n")
	b.Send("RESET\n"+strings.Repeat("GS\n", 2*rotator.MaxInboxLines), "AZ1.0 EL0.0\n")
	b.Wait(100*ms, strings.Repeat("GS1\n", rotator.MaxInboxLines))
}

func TestEasyCommHomingFault(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	b.Send("GE\n", "GE1\n")
	b.Mount().Impair(motorsim.Impairment{HomingFails: true})
	b.Send("GE\n", "GE1\n")
	b.Firmware.Boot(b.Now)
	b.Send("AZ5 EL5\nGS\nGE\n", "GS8\nGE4\n")
	b.Wait(time.Minute, "")
	b.Mount().Impair(motorsim.Impairment{})
	b.Send("AZ EL \nGS\nGE\n", "AZ0.0 EL0.0\nGS1\nGE1\n")
}

func TestRotatorFaults(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	b.Send("AZ50 EL0\n", "")
	b.Wait(time.Second, "")
	b.Mount().Impair(motorsim.Impairment{Stalled: true})
	b.Wait(time.Minute, "")
	b.Send("AZ\nGS\n", "AZ10.0\nGS4\n")
	b.Mount().Impair(motorsim.Impairment{})
	b.Mount().Slip(-5)
	b.Wait(time.Second, "")
	b.Send("AZ\nGS\n", "AZ15.0\nGS4\n")

	b.Mount().TripLimit()
	b.Mount().Slip(2)
	b.Wait(time.Minute, "")
	b.Send("AZ\nGS\n", "AZ17.0\nGS1\n")

	b.Mount().Impair(motorsim.Impairment{Stalled: true})
	b.Send("AZ50 EL0\nGS\nSA SE \nGS\n", "GS4\nAZ17.0 EL0.0\nGS1\n")
	b.Mount().Impair(motorsim.Impairment{})
	b.Wait(time.Minute, "")
	b.Shaft(17, 0)
}

func TestEasyCommDoesNotDependOnTicks(t *testing.T) {
	simtest.CompareTicks(t, func() motorsim.Firmware { return New(Config{}) },
		"AZ EL \n", "GS\n", "GE\n", "SA SE \n", "AZ30 EL-7\n", "AZ-12.5 EL20\n", "RESET\n", "PARK\n")
}

func FuzzEasyComm(f *testing.F) {
	f.Add("AZ12.3 EL-4\nAZ EL \nRESET\nGS\nSA SE \r\n")
	f.Add("AZ" + strings.Repeat("9", 250) + "\nAZ\n" + strings.Repeat("EL", 300))
	f.Fuzz(func(t *testing.T, input string) {
		b := simtest.NewBench(t, New(Config{Shaft: &[2]float64{20, 20}}))
		b.Trickle(input)
		simtest.CheckInbox(t, b.Firmware.(*satNOGS).input)
	})
}
