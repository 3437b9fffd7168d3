// Package wiretest plays a device from a script, for tests on exact bytes.
package wiretest

import (
	"io"
	"net"
	"sync"
	"testing"

	"example.com/heliostat.git/internal/wire"
)

// Play returns a line to a device that expects each even text in turn, and
// answers with the odd one after it. The whole script must be played.
func Play(t *testing.T, script ...string) *wire.Line {
	near, far := net.Pipe()
	line := wire.NewLine(near, nil)
	var device sync.WaitGroup
	device.Go(func() {
		defer far.Close()
		for i := 0; i < len(script); i += 2 {
			got := make([]byte, len(script[i]))
			if n, _ := io.ReadFull(far, got); string(got[:n]) != script[i] {
				t.Errorf("request %d is %q, want %q", i/2, got[:n], script[i])
				return
			}
			_, _ = io.WriteString(far, script[i+1]) // a failure shows in the driver
		}
		if rest, _ := io.ReadAll(far); len(rest) > 0 {
			t.Errorf("after the script came %q", rest)
		}
	})
	t.Cleanup(func() {
		line.Close()
		device.Wait()
	})
	return line
}
