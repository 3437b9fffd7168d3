package motorsim

import (
	"strings"
	"testing"
	"time"
)

func TestEasyCommMovesAndStops(t *testing.T) {
	b := newBench(t, NewEasyComm(EasyCommConfig{}))
	b.send("VE\nAZ EL \nGS\nGE\n", "VESatNOGS-v2.2\nAZ0.0 EL0.0\nGS1\nGE1\n")
	b.send("AZ2.25 EL-3.0\nGS\n", "GS4\n")
	b.wait(250*ms, "")
	b.send("AZ EL \nGS\n", "AZ2.3 EL-2.5\nGS4\n")
	b.wait(50*ms, "")
	b.send("GS\nIP3\nIP4\nAZ\nEL\n", "GS1\nIP3,2.25\nIP4,-3.00\nAZ2.3\nEL-3.0\n")
	b.send("AZ9000 EL-9000\n", "")
	b.wait(100*time.Second, "")
	b.send("SA SE \nGS\n", "AZ1002.3 EL-1003.0\nGS1\n")
	b.wait(time.Hour, "")
	b.shaft(1002.25, -1003)
}

func TestEasyCommVariants(t *testing.T) {
	for _, test := range []struct {
		config      EasyCommConfig
		input, want string
		x, y        float64 // in the end
	}{
		{EasyCommConfig{Plain: true}, "GS\nGE\nIP3\nAZ EL \n", "AZ12.6 EL3.4\n", 12.6, 3.4},
		{EasyCommConfig{LineEnd: "\r"}, "AZ EL\r\n", "AZ12.6 EL3.4\r", 12.6, 3.4},
		{EasyCommConfig{WholeDegrees: true}, "AZ EL \n", "AZ13.0 EL3.0\n", 13, 3},
		{EasyCommConfig{PanOnly: true}, "AZ EL \nEL\n", "AZ12.6\n", 12.6, 0},
		{EasyCommConfig{Speed: 2}, "SA SE \n", "AZ4.0 EL3.4\n", 4, 3.4},
		{EasyCommConfig{BareQueryMoves: true}, "AZ\n", "", 0, 0},
		{EasyCommConfig{BareQueryMoves: true}, "EL\n", "", 0, 0},
		{EasyCommConfig{}, "PARK\n", "AZ12.6 EL3.4\n", 0, 0},
		{EasyCommConfig{}, "AZ1e1 EL5\nAZx\naz1\n", "", 12.6, 5},
		{EasyCommConfig{}, "AZ1" + strings.Repeat(" ", maxInboxLine) + "\nGE\n", "GE1\n", 12.6, 3.4},
	} {
		b := newBench(t, NewEasyComm(test.config))
		b.send("AZ12.6 EL3.4\n", "")
		b.wait(2*time.Second, "")
		b.send(test.input, test.want)
		b.wait(time.Minute, "")
		b.shaft(test.x, test.y)
	}
}

func TestEasyCommPrintsNoNegativeZero(t *testing.T) {
	b := newBench(t, NewEasyComm(EasyCommConfig{}))
	b.mount().slip(-0.01)
	b.send("AZ\n", "AZ0.0\n")
}

func TestEasyCommHomesInSilence(t *testing.T) {
	b := newBench(t, NewEasyComm(EasyCommConfig{Shaft: &[2]float64{30, -10}}))
	b.send("VE\nAZ EL \nAZ5 EL0\n", "")
	b.wait(2999*ms, "")
	b.wait(101*ms, "VESatNOGS-v2.2\nAZ0.0 EL0.0\n")
	b.send("RESET\n"+strings.Repeat("GS\n", 2*maxInboxLines), "AZ1.0 EL0.0\n")
	b.wait(100*ms, strings.Repeat("GS1\n", maxInboxLines))
}

func TestEasyCommHomingFault(t *testing.T) {
	b := newBench(t, NewEasyComm(EasyCommConfig{}))
	b.send("GE\n", "GE1\n")
	b.mount().impair(impairment{homingFails: true})
	b.send("GE\n", "GE1\n")
	b.fw.Boot(b.now)
	b.send("AZ5 EL5\nGS\nGE\n", "GS8\nGE4\n")
	b.wait(time.Minute, "")
	b.mount().impair(impairment{})
	b.send("AZ EL \nGS\nGE\n", "AZ0.0 EL0.0\nGS1\nGE1\n")
}

func TestRotatorFaults(t *testing.T) {
	b := newBench(t, NewEasyComm(EasyCommConfig{}))
	b.send("AZ50 EL0\n", "")
	b.wait(time.Second, "")
	b.mount().impair(impairment{stalled: true})
	b.wait(time.Minute, "")
	b.send("AZ\nGS\n", "AZ10.0\nGS4\n")
	b.mount().impair(impairment{})
	b.mount().slip(-5)
	b.wait(time.Second, "")
	b.send("AZ\nGS\n", "AZ15.0\nGS4\n")

	b.mount().tripLimit()
	b.mount().slip(2)
	b.wait(time.Minute, "")
	b.send("AZ\nGS\n", "AZ17.0\nGS1\n")

	b.mount().impair(impairment{stalled: true})
	b.send("AZ50 EL0\nGS\nSA SE \nGS\n", "GS4\nAZ17.0 EL0.0\nGS1\n")
	b.mount().impair(impairment{})
	b.wait(time.Minute, "")
	b.shaft(17, 0)
}

func TestEasyCommDoesNotDependOnTicks(t *testing.T) {
	compareTicks(t, func() Firmware { return NewEasyComm(EasyCommConfig{}) },
		"AZ EL \n", "GS\n", "GE\n", "SA SE \n", "AZ30 EL-7\n", "AZ-12.5 EL20\n", "RESET\n", "PARK\n")
}

func FuzzEasyComm(f *testing.F) {
	f.Add("AZ12.3 EL-4\nAZ EL \nRESET\nGS\nSA SE \r\n")
	f.Add("AZ" + strings.Repeat("9", 250) + "\nAZ\n" + strings.Repeat("EL", 300))
	f.Fuzz(func(t *testing.T, input string) {
		b := newBench(t, NewEasyComm(EasyCommConfig{Shaft: &[2]float64{20, 20}}))
		b.trickle(input)
		checkInbox(t, b.fw.(*easyComm).input)
	})
}

func checkInbox(t *testing.T, in inbox) {
	t.Helper()
	if len(in.partial) > maxInboxLine+1 || len(in.lines) > maxInboxLines {
		t.Errorf("kept %d lines and %d bytes", len(in.lines), len(in.partial))
	}
}
