package ptyport

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sys/unix"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(10 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}

// serve serves link until the test ends, and returns the device's end of the line.
func serve(t *testing.T, link string) net.Conn {
	t.Helper()
	device, line := net.Pipe()
	must(t, device.SetDeadline(time.Now().Add(10*time.Second)))
	connected, ended := make(chan struct{}), make(chan error, 1)
	go func() {
		ended <- Serve(t.Context(), link, func() (io.ReadWriteCloser, error) {
			close(connected)
			return line, nil
		})
	}()
	select {
	case <-connected:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		must(t, <-ended)
		if left, _ := filepath.Glob(link + "*"); left != nil {
			t.Errorf("left behind: %v", left)
		}
	})
	eventually(t, "the link is made", func() bool { _, err := os.Stat(link); return err == nil })
	return device
}

func refused(t *testing.T, link, want string) {
	t.Helper()
	err := Serve(t.Context(), link, func() (io.ReadWriteCloser, error) { return nil, context.Canceled })
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("Serve: %v, want an error with %q", err, want)
	}
	if _, err := os.Stat(link); err != nil {
		t.Error(err)
	}
}

func TestOutputThatNobodyReadsIsDropped(t *testing.T) {
	_, err := serve(t, filepath.Join(t.TempDir(), "port")).Write(make([]byte, 1<<20))
	must(t, err)
}

func TestExclusiveFlagIsCleared(t *testing.T) {
	link := filepath.Join(t.TempDir(), "port")
	serve(t, link)
	fd, err := unix.Open(link, unix.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	defer unix.Close(fd)
	must(t, unix.IoctlSetInt(fd, unix.TIOCEXCL, 0))
	eventually(t, "the flag is clear", func() bool {
		exclusive, err := unix.IoctlGetInt(fd, unix.TIOCGEXCL)
		if errors.Is(err, unix.ENOSYS) {
			t.Skip("this system cannot read the flag, as under QEMU")
		}
		must(t, err)
		return exclusive == 0
	})
}

func TestStaleLinksAreReplaced(t *testing.T) {
	dir := t.TempDir()
	dangling, abandoned := filepath.Join(dir, "dangling"), filepath.Join(dir, "abandoned")
	must(t, os.Symlink(filepath.Join(dir, "gone"), dangling))
	serve(t, dangling)

	killed, err := claimLink(abandoned)
	must(t, err)
	must(t, killed.publish(dir)) // a name that is in use again
	must(t, killed.lock.Close())
	serve(t, abandoned)
}

func TestNothingElseIsReplaced(t *testing.T) {
	dir := t.TempDir()
	file, link, live := filepath.Join(dir, "file"), filepath.Join(dir, "link"), filepath.Join(dir, "live")
	must(t, os.WriteFile(file, nil, 0o600))
	must(t, os.Symlink(file, link))
	serve(t, live)
	refused(t, file, "is not a stale symbolic link")
	refused(t, link, "is not a stale symbolic link")
	refused(t, live, "belongs to a running simmotor")
}
