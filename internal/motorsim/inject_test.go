package motorsim_test

import (
	"errors"
	"io"
	"math/bits"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
	"example.com/heliostat.git/internal/motorsim/rotctldsim"
	"example.com/heliostat.git/internal/motorsim/satnogssim"
)

func inject(t *testing.T, d *motorsim.Device, specs ...string) {
	t.Helper()
	for _, spec := range specs {
		fault, err := motorsim.ParseFault(spec)
		if err != nil {
			t.Fatal(err)
		}
		d.Inject(fault)
	}
}

// deviceTest is a test of a device with a line to it.
type deviceTest func(*testing.T, *motorsim.Device, io.ReadWriter)

// onDevice runs a test on fake time, with a device and a line to it.
func onDevice(t *testing.T, fw motorsim.Firmware, opts motorsim.Options, test deviceTest) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		d := motorsim.Start(fw, opts)
		defer d.Close()
		test(t, d, connect(t, d))
	})
}

// exchangeIn is an exchange that must take a given time.
func exchangeIn(t *testing.T, wantTime time.Duration, line io.ReadWriter, input, want string) {
	t.Helper()
	start := time.Now()
	exchange(t, line, input, want)
	if took := time.Since(start); took != wantTime {
		t.Errorf("%q came after %v, want %v", want, took, wantTime)
	}
}

// echo is a firmware that keeps what it hears and says it back.
type echo struct {
	rotator.Rotator
	heard []byte
}

func (*echo) Boot(time.Duration) []byte { return nil }

func (e *echo) Step(_ time.Duration, input []byte) []byte {
	e.heard = append(e.heard, input...)
	return input
}

// overNoise sends input to an echo, and returns what each end got.
func overNoise(t *testing.T, seed uint64, spec, input string) (heard, answered string) {
	t.Helper()
	fw := &echo{Rotator: rotator.New(rotator.Config{Speed: 1})}
	onDevice(t, fw, motorsim.Options{Seed: seed}, func(t *testing.T, d *motorsim.Device, line io.ReadWriter) {
		inject(t, d, spec)
		exchange(t, line, input, "")
		time.AfterFunc(time.Second, d.Close)
		got, _ := io.ReadAll(line)
		answered = string(got)
	})
	return string(fw.heard), answered
}

func TestLossesEachWay(t *testing.T) {
	for spec, want := range map[string][2]int{
		"drop=0": {10000, 10000}, "drop=0.1": {9000, 8100}, "mute": {10000, 0}, "silence": {0, 0},
	} {
		heard, answered := overNoise(t, 1, spec, strings.Repeat("x", 10000))
		for i, got := range []int{len(heard), len(answered)} {
			if got < want[i]*98/100 || got > want[i]*102/100 {
				t.Errorf("with %s, %d bytes were left after %d trips; want about %d", spec, got, i+1, want[i])
			}
		}
	}
}

func TestCorruptionFlipsOneBitEachWay(t *testing.T) {
	heard, answered := overNoise(t, 1, "corrupt=1", strings.Repeat("x", 100))
	for i := range 100 {
		if bits.OnesCount8('x'^heard[i]) != 1 || bits.OnesCount8(heard[i]^answered[i]) != 1 {
			t.Fatalf("x became %q and then %q", heard[i], answered[i])
		}
	}
}

func TestTheSeedDecidesTheDamage(t *testing.T) {
	damage := func(seed uint64) string {
		_, answered := overNoise(t, seed, "corrupt=0.2", strings.Repeat("x", 100))
		return answered
	}
	if first, again, other := damage(1), damage(1), damage(2); first != again || first == other {
		t.Errorf("seeds 1, 1 and 2 gave %q, %q and %q", first, again, other)
	}
}

func TestLateBytesKeepTheirOrder(t *testing.T) {
	fw := satnogssim.New(satnogssim.Config{})
	onDevice(t, fw, motorsim.Options{SpeedUp: 10}, func(t *testing.T, d *motorsim.Device, line io.ReadWriter) {
		inject(t, d, "late=200ms")
		exchangeIn(t, 400*ms, line, "GS\n", "GS1\n")
		inject(t, d, "late=1h+1s")
		exchange(t, line, "GS\n", "")
		exchangeIn(t, 1200*ms, line, "GE\n", "GS1\nGE1\n")
	})
}

func TestFaultsOverlapAndEnd(t *testing.T) {
	fw := rotctldsim.New(rotctldsim.Config{})
	onDevice(t, fw, motorsim.Options{}, func(t *testing.T, d *motorsim.Device, line io.ReadWriter) {
		inject(t, d, "stall@1s+2s", "stall@2s+2s", "slip=1@5s")
		exchange(t, line, "P 90 0\n", "RPRT 0\n")
		for _, want := range []string{"6.00", "6.00", "6.00", "6.00", "13.00"} {
			time.Sleep(time.Second)
			exchange(t, line, "p\n", want+"\n0.00\n")
		}
		inject(t, d, "limit@1s")
		time.Sleep(time.Minute)
		exchange(t, line, "p\n", "19.00\n0.00\n")
	})
}

func TestClearCallsOffEverything(t *testing.T) {
	onDevice(t, unlockedGRBL(), motorsim.Options{}, func(t *testing.T, d *motorsim.Device, line io.ReadWriter) {
		inject(t, d, "silence", "stall", "unplug@1s", "reboot@1s", "clear")
		d.Inject(motorsim.Fault{})
		exchange(t, line, "G0X-5\n", okay)
		time.Sleep(time.Minute)
		exchange(t, line, "?", "<Idle|MPos:-5.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n")
	})
}

func TestRebootStopsTheMotors(t *testing.T) {
	onDevice(t, unlockedGRBL(), motorsim.Options{}, func(t *testing.T, d *motorsim.Device, line io.ReadWriter) {
		inject(t, d, "reboot@1s")
		exchangeIn(t, time.Second, line, "$J=X-50F1200\n", okay+banner)
		time.Sleep(time.Minute)
		exchange(t, line, "?", "<Idle|MPos:0.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n")
		if x, _ := d.Shaft(); x != -118 || d.Pattern() != "" {
			t.Errorf("X is at %g with the pattern %q, want -118 and none", x, d.Pattern())
		}
	})
}

func TestUnpluggedBoardFinishesItsMove(t *testing.T) {
	onDevice(t, unlockedGRBL(), motorsim.Options{}, func(t *testing.T, d *motorsim.Device, line io.ReadWriter) {
		exchange(t, line, "$J=X-50F1200\n", okay)
		inject(t, d, "late=2s+1m", "unplug@1s+59s")
		exchange(t, line, "\x85", "") // still on its way when the line is cut
		if _, err := line.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("Read: %v, want EOF", err)
		}
		if _, err := d.Connect(); !errors.Is(err, motorsim.ErrUnplugged) || !d.Unplugged() {
			t.Errorf("Connect: %v, want ErrUnplugged", err)
		}
		time.Sleep(time.Minute)
		exchange(t, connect(t, d), "?", "<Idle|MPos:-50.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n")
	})
}

func TestResetOnOpen(t *testing.T) {
	arduino := motorsim.Options{ResetOnOpen: true}
	onDevice(t, unlockedGRBL(), arduino, func(t *testing.T, d *motorsim.Device, line io.ReadWriter) {
		exchangeIn(t, 2*time.Second, line, "?G0X-9\n", banner)
		exchange(t, line, "$J=X-50F1200\n", okay)
		time.Sleep(time.Second)
		line = connect(t, d)
		exchangeIn(t, 2*time.Second, line, "", banner)
		exchange(t, line, "?", "<Idle|MPos:0.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n")
		if x, _ := d.Shaft(); x != -118 {
			t.Errorf("X is at %g, want -118", x)
		}
	})
}
