package rotctldsim

import (
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim/rotator"
	"example.com/heliostat.git/internal/motorsim/simtest"
)

const ms = time.Millisecond

func TestRotctldMovesAndStops(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	b.Send("\\dump_state\n", "1\n1\nmin_az=-180.000000\nmax_az=450.000000\n"+
		"min_el=-90.000000\nmax_el=90.000000\nsouth_zero=0\nrot_type=AzEl\ndone\n")
	b.Send("P 30 -10\np\n", "RPRT 0\n0.00\n0.00\n")
	b.Wait(time.Second, "")
	b.Send("S\n", "RPRT 0\n")
	b.Wait(time.Second, "")
	b.Send("p\nP 10,5 2,5\n", "6.00\n-6.00\nRPRT 0\n")
	b.Wait(time.Minute, "")
	b.Send("p\nK\n", "10.50\n2.50\nRPRT 0\n")
	b.Wait(time.Second, "")
	b.Firmware.Boot(b.Now)
	b.Wait(time.Minute, "")
	b.Shaft(4.5, 0)
}

func TestRotctldRefusals(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	b.Send("P 10 -91\nP 500 0\nP abc 1\nP inf 0\n", strings.Repeat("RPRT -1\n", 4))
	b.Send("Z\nP 10\n", "")
	b.Send("p\n", "RPRT -1\n")
	b.Wait(time.Minute, "")
	b.Send("p\n", "0.00\n0.00\n")
}

func TestRotctldRunsAwayOnNaN(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	b.Send("P nan nan\n", "RPRT 0\n")
	b.Wait(time.Minute, "")
	b.Shaft(-360, -360)
}

func TestCoarsePanOnlyRotctld(t *testing.T) {
	b := simtest.NewBench(t, New(Config{Max: [2]float64{360, 5}, WholeDegrees: true, PanOnly: true, Speed: 1}))
	b.Send("\\dump_state\n", "1\n1\nmin_az=0.000000\nmax_az=360.000000\n"+
		"min_el=0.000000\nmax_el=5.000000\nsouth_zero=0\nrot_type=Az\ndone\n")
	b.Send("P 7.6 6\nP 7.6 5\n", "RPRT -1\nRPRT 0\n")
	b.Wait(2400*ms, "")
	b.Send("p\n", "2.00\n0.00\n")
	b.Wait(time.Minute, "")
	b.Shaft(8, 0)
}

func FuzzRotctld(f *testing.F) {
	f.Add("P 1,5 2\np\nS\nK\n\\dump_state\nP\n1\n2\n")
	f.Add("P nan -inf\nP NaN 0x1p3\np\n" + strings.Repeat("P ", 300))
	f.Fuzz(func(t *testing.T, input string) {
		b := simtest.NewBench(t, New(Config{}))
		b.Trickle(input)
		simtest.CheckInbox(t, b.Firmware.(*rotctld).input)
	})
}

func TestASlowGS232BServesOneCommandAtATime(t *testing.T) {
	b := simtest.NewBench(t, New(Config{GS232B: true, PostWriteDelay: time.Second, Shaft: [2]float64{10, 0}}))
	b.Send("P -30 0\np\nS\n", "")
	b.Wait(1999*ms, "")
	b.Wait(ms, "RPRT 0\n")
	b.Wait(time.Second, "22.00\n0.00\n") // as it was before the pause, on its way to 330
	b.Wait(1999*ms, "")
	b.Wait(ms, "RPRT 0\n")
	b.Shaft(28, 0)
}

func TestReadoutsAFullTurnOff(t *testing.T) {
	for _, c := range []struct {
		readout rotator.Readout
		azimuth float64
		want    string
	}{
		{rotator.ReadsTrue, 370, "370"},
		{rotator.ReadsWrapped, 370, "10"},
		{rotator.ReadsWrapped, -10, "350"},
		{rotator.ReadsOverlap, 10, "370"},
		{rotator.ReadsOverlap, 90, "90"},
	} {
		b := simtest.NewBench(t, New(Config{Readout: c.readout, Shaft: [2]float64{c.azimuth, 5}}))
		b.Send("p\n", c.want+".00\n5.00\n")
	}
}
