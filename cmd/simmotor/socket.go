package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
)

// maxSocketPath leaves a little room below the 104 bytes that macOS allows.
const maxSocketPath = 96

// socket is a listening Unix socket that only its owner can reach.
type socket struct {
	*net.UnixListener
	path string
	file fs.FileInfo
}

// listenSocket listens at a path of any length, in place of any socket there.
// The socket is made in a private folder, and moves once its mode is set.
func listenSocket(path string) (*socket, error) {
	if old, err := os.Lstat(path); err == nil && old.Mode().Type() != fs.ModeSocket {
		return nil, fmt.Errorf("%s exists and is not a socket: remove it or choose another path", path)
	}
	private, err := os.MkdirTemp(filepath.Dir(path), ".simmotor")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(private)

	const name = "/s"
	s := &socket{path: path}
	err = withShortPath(private, func(private string) (err error) {
		s.UnixListener, err = net.ListenUnix("unix", &net.UnixAddr{Name: private + name})
		return err
	})
	if err != nil {
		return nil, err
	}
	s.SetUnlinkOnClose(false)
	s.file, err = os.Lstat(private + name)
	if err := errors.Join(err, os.Chmod(private+name, 0o600), os.Rename(private+name, path)); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close removes the socket, unless another has taken its place, and stops listening.
func (s *socket) Close() error {
	var removeErr error
	if file, err := os.Lstat(s.path); err == nil && os.SameFile(file, s.file) {
		removeErr = os.Remove(s.path)
	}
	return errors.Join(removeErr, s.UnixListener.Close())
}

// dialSocket connects to a Unix socket at a path of any length.
func dialSocket(path string) (conn net.Conn, err error) {
	err = withShortPath(path, func(path string) error {
		conn, err = net.Dial("unix", path)
		return err
	})
	return conn, err
}

// withShortPath calls use with a path to target that fits in a socket address.
// That is never a relative one, in which a leading @ would name no file.
func withShortPath(target string, use func(path string) error) error {
	target, err := filepath.Abs(target)
	if err != nil {
		return err
	}
	if len(target) <= maxSocketPath {
		return use(target)
	}
	dir, err := os.MkdirTemp("/tmp", "simmotor") // $TMPDIR may be what made target long
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	alias := filepath.Join(dir, "alias")
	if err := os.Symlink(target, alias); err != nil {
		return err
	}
	return use(alias)
}
