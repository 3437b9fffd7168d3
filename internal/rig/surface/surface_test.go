package surface

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rissim"
	"example.com/heliostat.git/internal/wire"
)

func pattern(on func(row, column int) bool) []byte {
	states := make([]byte, side*side)
	for n := range states {
		if on(n/side, n%side) {
			states[n] = 1
		}
	}
	return states
}

func single(n int) []byte { return pattern(func(row, column int) bool { return row*side+column == n }) }

func TestBitOrder(t *testing.T) {
	zeros := strings.Repeat("0", 60)
	for want, states := range map[string][]byte{
		strings.Repeat("FF00", 16): pattern(func(_, column int) bool { return column < 8 }), // the left half
		zeros + "8000":             single(0),                                               // bottom left
		"0001" + zeros:             single(255),                                             // top right
	} {
		if got := encode(states); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func onPanel(t *testing.T, test func(t *testing.T, s *Surface, device *motorsim.Device, inject func(string))) {
	synctest.Test(t, func(t *testing.T) {
		device := motorsim.Start(rissim.New(), motorsim.Options{})
		defer device.Close()
		s := New(func(context.Context) (*wire.Line, error) {
			conn, err := device.Connect()
			if err != nil {
				return nil, err
			}
			return wire.NewLine(conn, nil), nil
		}, slog.New(slog.DiscardHandler), func() {})
		go s.Run(t.Context())
		time.Sleep(3 * time.Second)
		test(t, s, device, func(spec string) {
			fault, err := motorsim.ParseFault(spec)
			if err != nil {
				t.Fatal(err)
			}
			device.Inject(fault)
		})
	})
}

func TestTheNewestWinsAndTheOthersAreTold(t *testing.T) {
	onPanel(t, func(t *testing.T, s *Surface, device *motorsim.Device, _ func(string)) {
		var results []<-chan error
		for n := range 100 {
			results = append(results, s.Set(single(n)))
			time.Sleep(time.Millisecond)
		}
		var err error
		var latched int
		for _, result := range results {
			err = <-result
			if err == nil {
				latched++
			} else if !errors.Is(err, ErrSuperseded) {
				t.Error(err)
			}
		}
		if err != nil || latched < 10 || latched > 30 || device.Pattern() != encode(single(99)) {
			t.Errorf("%d were latched, the last with %v, leaving %s", latched, err, device.Pattern())
		}
	})
}

func TestThePatternOutlastsFaults(t *testing.T) {
	sequences := []string{
		"reboot", "mute+100ms reboot", "unplug+5s reboot", "corrupt=0.05+5s reboot", "drop=0.05+5s reboot",
	}
	for _, faults := range sequences {
		onPanel(t, func(t *testing.T, s *Surface, device *motorsim.Device, inject func(string)) {
			if err := <-s.Set(single(7)); err != nil {
				t.Fatal(err)
			}
			for spec := range strings.FieldsSeq(faults) {
				inject(spec)
			}
			time.Sleep(20 * time.Second)
			if device.Pattern() != encode(single(7)) || s.Problem() != nil {
				t.Errorf("%s: %s, %v", faults, device.Pattern(), s.Problem())
			}
		})
	}
}

func TestASilentPanelIsOffline(t *testing.T) {
	onPanel(t, func(t *testing.T, s *Surface, _ *motorsim.Device, inject func(string)) {
		inject("silence")
		if err := <-s.Set(single(1)); !errors.Is(err, ErrOffline) {
			t.Error(err)
		}
	})
}

func FuzzParsePattern(f *testing.F) {
	for _, seed := range []string{"#0X" + strings.Repeat("aF", 32), "#0X12", "#OK", "#READY!"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		digits, ok := parsePattern(line)
		if ok && (len(digits) != 64 || strings.Trim(digits, "0123456789ABCDEF") != "") {
			t.Errorf("%q", digits)
		}
	})
}
