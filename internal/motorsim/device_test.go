package motorsim

import (
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func connect(t *testing.T, d *Device) io.ReadWriteCloser {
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

func unlockedGRBL() Firmware { return NewGRBL(GRBLConfig{Settings: map[int]float64{22: 0}}) }

func TestDeviceHomesOnTheClock(t *testing.T) {
	for speedUp, want := range map[float64]time.Duration{0: 3216 * ms, 0.1: 32160 * ms, 7: 460 * ms} {
		synctest.Test(t, func(t *testing.T) {
			d := Start(NewGRBL(GRBLConfig{}), Options{SpeedUp: speedUp})
			defer d.Close()
			start := time.Now()
			exchange(t, connect(t, d), "$H\n", okay)
			if took := time.Since(start); (took - want).Abs() > tick {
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
		d := Start(unlockedGRBL(), Options{})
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
	Firmware
	steps int
}

func (c *countedFirmware) Step(now time.Duration, input []byte) []byte {
	c.steps++
	return c.Firmware.Step(now, input)
}

func TestDeviceTicksOnlyInMotion(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var trace []Sample
		fw := &countedFirmware{Firmware: unlockedGRBL()}
		d := Start(fw, Options{Trace: func(s Sample) { trace = append(trace, s) }})
		time.Sleep(time.Hour)
		start := time.Now()
		exchange(t, connect(t, d), "$J=Y-0.9F600\n", okay) // takes 189.7 ms
		time.Sleep(time.Hour)
		d.Close()

		if len(trace) != 21 || fw.steps > 25 {
			t.Fatalf("got %d samples in %d steps, want 21 in at most 25", len(trace), fw.steps)
		}
		for i, s := range trace[1:20] {
			if got, want := s.Time.Sub(start), time.Duration(i)*tick; got != want {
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
		d := Start(NewGRBL(GRBLConfig{}), Options{})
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
		d := Start(unlockedGRBL(), Options{})
		line := connect(t, d)
		for range 2 * backlog {
			exchange(t, line, "\n", "")
		}
		time.AfterFunc(time.Second, d.Close)
		if got, err := io.ReadAll(line); err != nil || len(got) != backlog*len(okay) {
			t.Errorf("read %d bytes, %v; want %d", len(got), err, backlog*len(okay))
		}
	})
}

func TestCloseCutsThePower(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := Start(unlockedGRBL(), Options{})
		exchange(t, connect(t, d), "$J=X-50F1200\n", okay)
		time.Sleep(time.Second)
		d.Close()
		time.Sleep(time.Second)
		d.Close()
		if x, _ := d.Shaft(); x != -118 || d.Moving() {
			t.Errorf("X is at %g, moving %t; want it at rest at -118", x, d.Moving())
		}
		if _, err := d.Connect(); !errors.Is(err, ErrClosed) {
			t.Errorf("Connect: %v, want ErrClosed", err)
		}
	})
}
