package motorsim

import (
	"strings"
	"testing"
	"time"
)

func TestRotctldMovesAndStops(t *testing.T) {
	b := newBench(t, NewRotctld(RotctldConfig{}))
	b.send("\\dump_state\n", "1\n1\nmin_az=-180.000000\nmax_az=450.000000\nmin_el=-90.000000\nmax_el=90.000000\nsouth_zero=0\nrot_type=AzEl\ndone\n")
	b.send("P 30 -10\np\n", "RPRT 0\n0.00\n0.00\n")
	b.wait(time.Second, "")
	b.send("S\n", "RPRT 0\n")
	b.wait(time.Second, "")
	b.send("p\nP 10,5 2,5\n", "6.00\n-6.00\nRPRT 0\n")
	b.wait(time.Minute, "")
	b.send("p\nK\n", "10.50\n2.50\nRPRT 0\n")
	b.wait(time.Second, "")
	b.fw.Boot(b.now)
	b.wait(time.Minute, "")
	b.shaft(4.5, 0)
}

func TestRotctldRefusals(t *testing.T) {
	b := newBench(t, NewRotctld(RotctldConfig{}))
	b.send("P 10 -91\nP 500 0\nP abc 1\nP inf 0\n", strings.Repeat("RPRT -1\n", 4))
	b.send("Z\nP 10\n", "")
	b.send("p\n", "RPRT -1\n")
	b.wait(time.Minute, "")
	b.send("p\n", "0.00\n0.00\n")
}

func TestRotctldRunsAwayOnNaN(t *testing.T) {
	b := newBench(t, NewRotctld(RotctldConfig{}))
	b.send("P nan nan\n", "RPRT 0\n")
	b.wait(time.Minute, "")
	b.shaft(-360, -360)
}

func TestCoarsePanOnlyRotctld(t *testing.T) {
	b := newBench(t, NewRotctld(RotctldConfig{Max: [2]float64{360, 5}, WholeDegrees: true, PanOnly: true, Speed: 1}))
	b.send("\\dump_state\n", "1\n1\nmin_az=0.000000\nmax_az=360.000000\nmin_el=0.000000\nmax_el=5.000000\nsouth_zero=0\nrot_type=Az\ndone\n")
	b.send("P 7.6 6\nP 7.6 5\n", "RPRT -1\nRPRT 0\n")
	b.wait(2400*ms, "")
	b.send("p\n", "2.00\n0.00\n")
	b.wait(time.Minute, "")
	b.shaft(8, 0)
}

func FuzzRotctld(f *testing.F) {
	f.Add("P 1,5 2\np\nS\nK\n\\dump_state\nP\n1\n2\n")
	f.Add("P nan -inf\nP NaN 0x1p3\np\n" + strings.Repeat("P ", 300))
	f.Fuzz(func(t *testing.T, input string) {
		b := newBench(t, NewRotctld(RotctldConfig{}))
		b.trickle(input)
		checkInbox(t, b.fw.(*rotctld).input)
	})
}

func TestASlowGS232BServesOneCommandAtATime(t *testing.T) {
	b := newBench(t, NewRotctld(RotctldConfig{GS232B: true, PostWriteDelay: time.Second, Shaft: [2]float64{10, 0}}))
	b.send("P -30 0\np\nS\n", "")
	b.wait(1999*ms, "")
	b.wait(ms, "RPRT 0\n")
	b.wait(time.Second, "22.00\n0.00\n") // as it was before the pause, on its way to 330
	b.wait(1999*ms, "")
	b.wait(ms, "RPRT 0\n")
	b.shaft(28, 0)
}

func TestReadoutsAFullTurnOff(t *testing.T) {
	for _, c := range []struct {
		readout Readout
		azimuth float64
		want    string
	}{
		{ReadsTrue, 370, "370"},
		{ReadsWrapped, 370, "10"},
		{ReadsWrapped, -10, "350"},
		{ReadsOverlap, 10, "370"},
		{ReadsOverlap, 90, "90"},
	} {
		b := newBench(t, NewRotctld(RotctldConfig{Readout: c.readout, Shaft: [2]float64{c.azimuth, 5}}))
		b.send("p\n", c.want+".00\n5.00\n")
	}
}
