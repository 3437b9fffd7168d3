package rotctld

import (
	"strings"
	"testing"
	"testing/synctest"

	"example.com/heliostat.git/internal/wire/wiretest"
)

// The greeting waits behind a stop, so a very long delay looks like any other silence.
func TestASilentGreetingNamesBothItsCauses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, err := connect(t.Context(), wiretest.Play(t, "\\dump_state\n", ""))
		for _, want := range []string{"too slow to watch", "post_write_delay", "site file's port"} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q in it", err, want)
			}
		}
	})
}
