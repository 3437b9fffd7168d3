//go:build unix

package ptyport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"example.com/heliostat.git/internal/motorsim"
)

const (
	// unlockEvery is how often the terminal's exclusive flag is cleared. A client
	// that is killed leaves it set, which would lock out everyone but root.
	unlockEvery = 200 * time.Millisecond
	// retryEvery is how often an unplugged device is looked for.
	retryEvery = 10 * time.Millisecond
	// latency is how long output takes to reach the client, as through a USB
	// adapter. Hamlib's GRBL backend empties its input just after each write, and
	// so would throw away a reply that came at once.
	latency = 2 * time.Millisecond
)

// Serve joins a new pseudo-terminal to a device's line until ctx is done, and
// then returns nil. Clients may come and go; output that none reads is dropped.
//
// It calls connect once the path link is known to be free, then puts a symbolic
// link to the terminal there, and removes it before it returns. It replaces a
// stale link, and refuses to replace anything else.
//
// When the line closes, the link and the terminal go, as they do when a USB
// cable is pulled. New ones come once connect no longer fails with
// [motorsim.ErrUnplugged].
func Serve(ctx context.Context, link string, connect func() (io.ReadWriteCloser, error)) error {
	claim, err := claimLink(link)
	if err != nil {
		return err
	}
	defer claim.release()

	for retry := time.Tick(retryEvery); ctx.Err() == nil; {
		line, err := connect()
		if err == nil {
			err = present(ctx, claim, line)
		}
		if err != nil && !errors.Is(err, motorsim.ErrUnplugged) {
			return err
		}
		select {
		case <-ctx.Done():
		case <-retry:
		}
	}
	return nil
}

// present offers line on a terminal of its own until it closes or ctx is done.
func present(ctx context.Context, claim *claim, line io.ReadWriteCloser) error {
	var relays sync.WaitGroup
	defer relays.Wait()
	defer line.Close()
	master, slave, err := openTerminal()
	if err != nil {
		return fmt.Errorf("open a pseudo-terminal: %w", err)
	}
	defer master.Close()
	defer slave.Close() // kept open, or the master would fail between clients

	ended := make(chan error, 2)
	relay := func(to io.Writer, from io.Reader) {
		_, err := io.Copy(to, from)
		ended <- err
	}
	relays.Go(func() { relay(line, master) })
	relays.Go(func() { relay(adapter{master}, line) })

	if err := claim.publish(slave.Name()); err != nil {
		return err
	}
	defer claim.withdraw() // before the terminal closes and its name is free for another
	slog.InfoContext(ctx, "serial port ready", "link", claim.link, "terminal", slave.Name())

	for unlock := time.Tick(unlockEvery); ; {
		select {
		case <-ctx.Done():
			return nil
		case err := <-ended:
			if err != nil && !errors.Is(err, io.ErrClosedPipe) {
				return err
			}
			slog.InfoContext(ctx, "serial port unplugged", "link", claim.link)
			return nil
		case <-unlock:
			if err := unix.IoctlSetInt(int(slave.Fd()), unix.TIOCNXCL, 0); err != nil {
				return fmt.Errorf("clear the exclusive flag of %s: %w", slave.Name(), err)
			}
		}
	}
}

// openTerminal returns a pseudo-terminal in raw mode. Its master does not
// block, so closing it interrupts a read.
func openTerminal() (master, slave *os.File, err error) {
	blocking, slave, err := pty.Open()
	if err != nil {
		return nil, nil, err
	}
	defer blocking.Close()
	fd, err := unix.FcntlInt(blocking.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, nil, errors.Join(err, slave.Close())
	}
	_, err = term.MakeRaw(int(slave.Fd()))
	if err := errors.Join(err, unix.SetNonblock(fd, true)); err != nil {
		return nil, nil, errors.Join(err, unix.Close(fd), slave.Close())
	}
	return os.NewFile(uintptr(fd), blocking.Name()), slave, nil
}

// adapter writes as a USB serial adapter does: a little late, and dropping what
// its non-blocking file has no room for.
type adapter struct{ file *os.File }

func (a adapter) Write(p []byte) (int, error) {
	time.Sleep(latency)
	conn, err := a.file.SyscallConn()
	if err != nil {
		return 0, err
	}
	var failure error
	err = conn.Control(func(fd uintptr) {
		for failure = unix.EINTR; errors.Is(failure, unix.EINTR); {
			_, failure = unix.Write(int(fd), p)
		}
	})
	if errors.Is(failure, unix.EAGAIN) {
		failure = nil
	}
	return len(p), errors.Join(err, failure)
}
