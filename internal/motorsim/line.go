package motorsim

import (
	"io"
	"sync"
	"time"
)

// backlog is how many bursts of output a line keeps for a reader that lags.
const backlog = 256

// line is the host's end of an in-process serial line. As with a real port,
// one goroutine may read while others write or close.
type line struct {
	device *Device
	output chan []byte
	unread []byte // what is left of the burst being read
	closed chan struct{}
	hangUp func()
}

func newLine(d *Device) *line {
	l := &line{device: d, output: make(chan []byte, backlog), closed: make(chan struct{})}
	l.hangUp = sync.OnceFunc(func() { close(l.closed) })
	return l
}

func (l *line) Read(p []byte) (int, error) {
	if l.isClosed() {
		return 0, io.EOF
	}
	if len(l.unread) == 0 {
		select {
		case l.unread = <-l.output:
		case <-l.closed:
			return 0, io.EOF
		}
	}
	n := copy(p, l.unread)
	l.unread = l.unread[n:]
	return n, nil
}

func (l *line) Write(p []byte) (int, error) {
	sent := false
	l.device.do(func() {
		if !l.isClosed() {
			l.device.toDevice.send(time.Now(), p)
			l.device.step()
			sent = true
		}
	})
	if !sent {
		return 0, io.ErrClosedPipe
	}
	return len(p), nil
}

func (l *line) Close() error {
	l.hangUp()
	return nil
}

// deliver queues a burst for the reader, or drops it if the backlog is full.
func (l *line) deliver(burst []byte) {
	select {
	case l.output <- burst:
	default:
	}
}

func (l *line) isClosed() bool {
	select {
	case <-l.closed:
		return true
	default:
		return false
	}
}
