package wire

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"go.bug.st/serial"
)

// ErrBusy says that another program holds a port.
var ErrBusy = errors.New("another program, most likely another controller, is using it; stop that first")

// OpenSerial opens a serial port at 8N1, for this process alone.
func OpenSerial(path string, baud int) (io.ReadWriteCloser, error) {
	claim, err := ClaimSerial(path)
	if err != nil {
		return nil, err
	}
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		claim.Close()
		return nil, explain(path, err)
	}
	p := &serialPort{port: port, claim: claim}
	// What waits in the buffer was said to someone else.
	if err := port.ResetInputBuffer(); err != nil {
		p.Close()
		return nil, explain(path, err)
	}
	return p, nil
}

// explain adds to the failure of opening a port what to do about it.
func explain(path string, err error) error {
	is := func(code serial.PortErrorCode) bool {
		portErr, ok := errors.AsType[*serial.PortError](err)
		return ok && portErr.Code() == code
	}
	switch {
	case errors.Is(err, fs.ErrNotExist), is(serial.PortNotFound):
		return fmt.Errorf("port %s does not exist; plug the device in, or find its name with `controller ports`", path)
	case errors.Is(err, fs.ErrPermission), is(serial.PermissionDenied):
		return fmt.Errorf("port %s: permission denied; add this user to the port's group, often dialout", path)
	case errors.Is(err, ErrBusy), is(serial.PortBusy):
		return fmt.Errorf("port %s: %w", path, ErrBusy)
	}
	return fmt.Errorf("port %s cannot be opened (%w); check that it is a serial port and takes this baud rate",
		path, err)
}

// serialPort mends two habits of the serial package: a write may be short, and
// a write after Close goes to whichever file has taken over the descriptor.
type serialPort struct {
	port    serial.Port
	claim   io.Closer
	writing sync.Mutex
	closed  atomic.Bool
}

func (p *serialPort) Read(b []byte) (int, error) { return p.port.Read(b) }

func (p *serialPort) Write(b []byte) (int, error) {
	p.writing.Lock()
	defer p.writing.Unlock()
	written := 0
	for written < len(b) {
		if p.closed.Load() {
			return written, fs.ErrClosed
		}
		n, err := p.port.Write(b[written:])
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

func (p *serialPort) Close() error {
	if p.closed.Swap(true) {
		return nil
	}
	if p.writing.TryLock() {
		defer p.writing.Unlock()
	} else {
		// A write is stuck in the kernel, and so is past looking up the
		// descriptor. Dropping the queued output frees it.
		_ = p.port.ResetOutputBuffer()
	}
	return errors.Join(p.port.Close(), p.claim.Close())
}
