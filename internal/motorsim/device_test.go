package motorsim_test

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	"example.com/heliostat.git/internal/motorsim/rissim"
)

const (
	ms     = time.Millisecond
	okay   = "ok\r\n"
	banner = "\r\nGrbl 1.1h ['$' for help]\r\n"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func connect(t *testing.T, d *motorsim.Device) io.ReadWriteCloser {
	t.Helper()
	line, err := d.Connect()
	if err != nil {
		t.Fatal(err)
	}
	return line
}

// exchange writes input and waits for want.
func exchange(t *testing.T, line io.ReadWriter, input, want string) {
	t.Helper()
	if _, err := io.WriteString(line, input); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, len(want))
	if _, err := io.ReadFull(line, got); err != nil || string(got) != want {
		t.Fatalf("%q got %q, %v; want %q", input, got, err, want)
	}
}

func unlockedGRBL() motorsim.Firmware {
	return grblsim.New(grblsim.Config{Settings: map[int]float64{22: 0}})
}

func TestDeviceHomesOnTheClock(t *testing.T) {
	for speedUp, want := range map[float64]time.Duration{0: 3216 * ms, 0.1: 32160 * ms, 7: 460 * ms} {
		synctest.Test(t, func(t *testing.T) {
			d := motorsim.Start(grblsim.New(grblsim.Config{}), motorsim.Options{SpeedUp: speedUp})
			defer d.Close()
			start := time.Now()
			exchange(t, connect(t, d), "$H\n", okay)
			if took := time.Since(start); (took - want).Abs() > motorsim.Tick {
				t.Errorf("with SpeedUp %g, homing took %v, want %v", speedUp, took, want)
			}
			if x, y := d.Shaft(); x != -1 || y != -1 || d.Moving() {
				t.Errorf("the shaft is at (%g, %g), moving %t; want it at rest at (-1, -1)", x, y, d.Moving())
			}
		})
	}
}

func TestDeviceIsExactBetweenTicks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := motorsim.Start(unlockedGRBL(), motorsim.Options{})
		defer d.Close()
		line := connect(t, d)
		exchange(t, line, "$J=X-50F1200\n", okay)
		time.Sleep(503 * ms)
		exchange(t, line, "?", "<Jog|MPos:-8.060,0.000,0.000|FS:1200,0|WCO:0.000,0.000,0.000>\r\n")
		time.Sleep(ms)
		if x, _ := d.Shaft(); x != -108.08 || !d.Moving() {
			t.Errorf("X is at %g, moving %t; want it passing -108.08", x, d.Moving())
		}
	})
}

// countedFirmware counts its steps.
type countedFirmware struct {
	motorsim.Firmware
	steps int
}

func (c *countedFirmware) Step(now time.Duration, input []byte) []byte {
	c.steps++
	return c.Firmware.Step(now, input)
}

func TestDeviceTicksOnlyInMotion(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var trace []motorsim.Sample
		fw := &countedFirmware{Firmware: unlockedGRBL()}
		d := motorsim.Start(fw, motorsim.Options{Trace: func(s motorsim.Sample) { trace = append(trace, s) }})
		time.Sleep(time.Hour)
		start := time.Now()
		exchange(t, connect(t, d), "$J=Y-0.9F600\n", okay) // takes 189.7 ms
		time.Sleep(time.Hour)
		d.Close()

		if len(trace) != 21 || fw.steps > 25 {
			t.Fatalf("got %d samples in %d steps, want 21 in at most 25", len(trace), fw.steps)
		}
		for i, s := range trace[1:20] {
			if got, want := s.Time.Sub(start), time.Duration(i)*motorsim.Tick; got != want {
				t.Errorf("a sample came at %v, want %v", got, want)
			}
		}
		if first, last := trace[0], trace[20]; first.Y != -100 || last.Y != -100.9 {
			t.Errorf("the trace runs from %v to %v, want Y from -100 to -100.9", first, last)
		}
	})
}

func TestConnectReplacesTheLineAndKeepsTheBoard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := motorsim.Start(grblsim.New(grblsim.Config{}), motorsim.Options{})
		defer d.Close()
		old := connect(t, d)
		exchange(t, old, "$H\n", "")
		time.Sleep(time.Minute)
		exchange(t, connect(t, d), "?", "<Idle|MPos:-1.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n")
		if _, err := old.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("reading the old line: %v, want EOF", err)
		}
		if _, err := io.WriteString(old, "?"); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("writing the old line: %v, want ErrClosedPipe", err)
		}
	})
}

func TestUnreadOutputIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := motorsim.Start(unlockedGRBL(), motorsim.Options{})
		line := connect(t, d)
		for range 2 * motorsim.Backlog {
			exchange(t, line, "\n", "")
		}
		time.AfterFunc(time.Second, d.Close)
		if got, err := io.ReadAll(line); err != nil || len(got) != motorsim.Backlog*len(okay) {
			t.Errorf("read %d bytes, %v; want %d", len(got), err, motorsim.Backlog*len(okay))
		}
	})
}

func TestCloseCutsThePower(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := motorsim.Start(unlockedGRBL(), motorsim.Options{})
		exchange(t, connect(t, d), "$J=X-50F1200\n", okay)
		time.Sleep(time.Second)
		d.Close()
		time.Sleep(time.Second)
		d.Close()
		if x, _ := d.Shaft(); x != -118 || d.Moving() {
			t.Errorf("X is at %g, moving %t; want it at rest at -118", x, d.Moving())
		}
		if _, err := d.Connect(); !errors.Is(err, motorsim.ErrClosed) {
			t.Errorf("Connect: %v, want ErrClosed", err)
		}
	})
}

func TestEachLatchedPatternIsTraced(t *testing.T) {
	allOff, leftHalf := strings.Repeat("0000", 16), strings.Repeat("FF00", 16)
	synctest.Test(t, func(t *testing.T) {
		var trace []string
		record := func(s motorsim.Sample) { trace = append(trace, s.Pattern) }
		d := motorsim.Start(rissim.New(), motorsim.Options{Trace: record})
		line := connect(t, d)
		for range 2 {
			exchange(t, line, "!0x"+leftHalf+"\n", "#OK\n")
		}
		inject(t, d, "stall", "slip=1", "limit") // nothing to a panel
		if got := d.Pattern(); got != leftHalf {
			t.Errorf("Pattern is %s, want %s", got, leftHalf)
		}
		inject(t, d, "reboot")
		d.Close()
		if want := []string{allOff, leftHalf, leftHalf, allOff}; !slices.Equal(trace, want) || d.Pattern() != allOff {
			t.Errorf("traced %q and ended on %s, want %q", trace, d.Pattern(), want)
		}
	})
}
