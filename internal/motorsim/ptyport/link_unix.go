//go:build unix

package ptyport

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// claim is the right to put a symbolic link at a path.
//
// Terminal names are reused, so the link of a killed simulator may well lead
// somewhere. A lock file beside it tells the cases apart: its owner lives while
// it is locked, and it holds the target of the link that the owner made.
type claim struct {
	link   string
	lock   *os.File
	target string // empty until published
}

// claimLink reserves the path link and clears a stale symbolic link from it.
func claimLink(link string) (*claim, error) {
	lock, err := lockFile(link + ".simmotor.lock")
	if errors.Is(err, unix.EWOULDBLOCK) {
		return nil, fmt.Errorf("%s belongs to a running simmotor: stop that one or choose another path", link)
	}
	if err != nil {
		return nil, fmt.Errorf("reserve %s: %w", link, err)
	}
	c := &claim{link: link, lock: lock}
	if err := c.removeStale(); err != nil {
		c.release()
		return nil, err
	}
	return c, nil
}

func (c *claim) removeStale() error {
	if _, err := os.Lstat(c.link); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	abandoned, err := io.ReadAll(c.lock)
	if err != nil {
		return err
	}
	if _, err := os.Stat(c.link); errors.Is(err, fs.ErrNotExist) || c.leadsTo(string(abandoned)) {
		return os.Remove(c.link)
	}
	return fmt.Errorf("%s exists and is not a stale symbolic link: remove it or choose another path", c.link)
}

// publish makes the link.
func (c *claim) publish(target string) error {
	c.target = target
	if err := os.WriteFile(c.lock.Name(), []byte(target), 0o666); err != nil {
		return err
	}
	return os.Symlink(target, c.link)
}

// withdraw removes the link, unless it has been replaced.
func (c *claim) withdraw() {
	if c.leadsTo(c.target) {
		_ = os.Remove(c.link)
	}
}

// release gives up the path. What it cannot remove is stale, and the next claim
// deals with it.
func (c *claim) release() {
	_ = os.Remove(c.lock.Name())
	_ = c.lock.Close()
}

func (c *claim) leadsTo(target string) bool {
	got, err := os.Readlink(c.link)
	return err == nil && got == target
}

// lockFile opens or creates the named file and locks it, without waiting.
func lockFile(name string) (*os.File, error) {
	for {
		file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW, 0o666)
		if err != nil {
			return nil, err
		}
		locked, err := file.Stat()
		if err := errors.Join(err, unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)); err != nil {
			return nil, errors.Join(err, file.Close())
		}
		if named, err := os.Lstat(name); err == nil && os.SameFile(locked, named) {
			return file, nil
		}
		_ = file.Close() // its last owner removed it between the open and the lock
	}
}
