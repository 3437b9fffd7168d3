package motorsim

import (
	"strings"
	"testing"
	"time"
)

func TestParseFault(t *testing.T) {
	for spec, want := range map[string]Fault{
		"drop=0.01":       {name: faultDrop, amount: 0.01},
		"corrupt=1e-3+1m": {name: faultCorrupt, amount: 0.001, duration: time.Minute},
		"late=200ms@1s+2s": {
			name: faultLate, lag: 200 * time.Millisecond, delay: time.Second, duration: 2 * time.Second,
		},
		"silence@5s+2s": {name: faultSilence, delay: 5 * time.Second, duration: 2 * time.Second},
		"slip=+2":       {name: faultSlip, amount: 2},
		"slip=-2.5@1s":  {name: faultSlip, amount: -2.5, delay: time.Second},
		"clear":         {name: faultClear},
	} {
		if got, err := ParseFault(spec); err != nil || got != want {
			t.Errorf("%s is %+v, %v; want %+v", spec, got, err, want)
		}
	}
}

func TestParseFaultSaysWhatIsWrong(t *testing.T) {
	for spec, want := range map[string]string{
		"":           "not of the form",
		"mute@":      "not of the form",
		"mute+1s@1s": "not of the form",
		"fire":       "not one of: drop, corrupt",
		"drop":       "probability",
		"drop=1.1":   "probability",
		"drop=NaN":   "probability",
		"slip=inf":   "degrees",
		"late=5":     "late=200ms",
		"late=-1s":   "late=200ms",
		"stall=1":    "takes no value",
		"stall@-1s":  "the delay",
		"stall+0s":   "the duration",
		"reboot+1s":  "takes no duration",
	} {
		if _, err := ParseFault(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want an error with %q", spec, err, want)
		}
	}
}
