//go:build unix

package wire

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// ClaimSerial locks a serial port against other controllers until the result is
// closed. The terminal's own exclusive flag would not keep root out.
func ClaimSerial(path string) (io.Closer, error) {
	f, err := os.OpenFile(path, os.O_RDWR|unix.O_NONBLOCK|unix.O_NOCTTY, 0)
	if err == nil {
		err = unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		if !errors.Is(err, unix.EWOULDBLOCK) {
			return f, nil // a system that cannot lock terminals still has the flag
		}
		f.Close()
	}
	if errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EBUSY) {
		err = ErrBusy
	}
	return nil, explain(path, err)
}
