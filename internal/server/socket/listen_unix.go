//go:build unix

package socket

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"example.com/heliostat.git/internal/server/access"
)

const ownerAndGroup = 0o660

// Listen makes the socket that unix:PATH names, in place of a stale one.
// Closing the listener removes it.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	path, err := access.SocketPath(address)
	if err != nil {
		return nil, err
	}
	dir := filepath.Dir(path)
	defer takeTurn(ctx, dir)()
	if err := clearStale(ctx, path); err != nil {
		return nil, err
	}
	l, err := listen(path)
	if err != nil {
		return nil, fmt.Errorf("cannot make the socket %s: %w; "+
			"the directory %s must exist, and this user must be able to write there", path, err, dir)
	}
	return l, nil
}

// takeTurn keeps controllers that start together from taking each other's unfinished socket
// for a stale one. A turn is brief, so a lock that lasts is someone else's, and is not waited for.
func takeTurn(ctx context.Context, dir string) (end func()) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	lock := flock.New(dir, flock.SetFlag(os.O_RDONLY))
	_, _ = lock.TryLockContext(ctx, time.Millisecond)
	return func() { _ = lock.Close() }
}

// clearStale removes a socket on which nobody listens. Anything else at the path is an error.
func clearStale(ctx context.Context, path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return fmt.Errorf("%s exists and is not a socket; move it, or give another path", path)
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", path)
	switch {
	case err == nil:
		_ = conn.Close()
		return fmt.Errorf("the socket %s is in use; end the program that listens there, or give another path", path)
	case !errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("the socket %s may be in use (%w); remove it if it is not, or give another path", path, err)
	}
	if err := os.Remove(path); err != nil {
		return fmt.Errorf("cannot clear the stale socket: %w; remove it, or give another path", err)
	}
	return nil
}

// listen sets the socket's mode before anyone can connect, which net.Listen has no way to do.
func listen(path string) (*listener, error) {
	fd, err := newSocket()
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), path)
	defer file.Close()
	_ = file.Chmod(ownerAndGroup) // Linux makes the file with this mode, less the umask; others refuse
	if err := syscall.Bind(fd, &syscall.SockaddrUnix{Name: path}); err != nil {
		return nil, err
	}
	l := &listener{path: path}
	if err := l.open(file); err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	return l, nil
}

// newSocket returns a descriptor that no child process inherits.
func newSocket() (int, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	return fd, err
}

type listener struct {
	net.Listener
	path   string
	made   fs.FileInfo
	remove sync.Once
}

// open lets callers in to a socket that is bound to the path.
func (l *listener) open(bound *os.File) (err error) {
	if err := os.Chmod(l.path, ownerAndGroup); err != nil {
		return err
	}
	l.made, err = os.Lstat(l.path)
	if err != nil {
		return err
	}
	if err := syscall.Listen(int(bound.Fd()), syscall.SOMAXCONN); err != nil {
		return err
	}
	l.Listener, err = net.FileListener(bound)
	return err
}

// Addr returns the address as a client gives it.
func (l *listener) Addr() net.Addr {
	return &net.UnixAddr{Net: "unix", Name: access.SocketScheme + l.path}
}

// Close removes the socket, unless another file has taken its place.
func (l *listener) Close() error {
	l.remove.Do(func() {
		if now, err := os.Lstat(l.path); err == nil && os.SameFile(now, l.made) {
			_ = os.Remove(l.path) // if it stays, the next start clears it
		}
	})
	return l.Listener.Close()
}
