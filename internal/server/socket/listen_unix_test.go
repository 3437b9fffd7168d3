//go:build unix

package socket_test

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"

	"example.com/heliostat.git/internal/server/socket"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func leaveStale(t *testing.T, path string) {
	l := must(net.ListenUnix("unix", &net.UnixAddr{Name: path}))
	l.SetUnlinkOnClose(false)
	check(t, l.Close())
}

func TestOwnerAndGroupAloneUnderAnyUmask(t *testing.T) {
	t.Chdir(t.TempDir())
	absolute := must(filepath.Abs("s"))
	defer syscall.Umask(syscall.Umask(0))
	for _, address := range []string{"unix:s", "unix:./s", "unix:" + absolute, "unix://" + absolute} {
		for _, umask := range []int{0, 0o022, 0o077} {
			syscall.Umask(umask)
			l := must(socket.Listen(t.Context(), address))
			if mode := must(os.Lstat("s")).Mode(); mode != fs.ModeSocket|0o660 {
				t.Errorf("%s under umask %03o has the mode %v", address, umask, mode)
			}
			check(t, must(net.Dial("unix", "s")).Close())
			check(t, l.Close())
			if left := must(os.ReadDir(".")); len(left) > 0 {
				t.Fatalf("%s left %v", address, left)
			}
		}
	}
}

func TestOneOfManyTakesOverAStaleSocket(t *testing.T) {
	t.Chdir(t.TempDir())
	leaveStale(t, "s")
	synctest.Test(t, func(t *testing.T) { // on fake time, a slow turn uses up nobody's patience
		var listening atomic.Int32
		var wg sync.WaitGroup
		for range 16 {
			wg.Go(func() {
				if l, err := socket.Listen(t.Context(), "unix:s"); err == nil {
					listening.Add(1)
					t.Cleanup(func() { l.Close() })
				}
			})
		}
		wg.Wait()
		if n := listening.Load(); n != 1 {
			t.Errorf("%d listen on one path", n)
		}
		check(t, must(net.Dial("unix", "s")).Close())
	})
}

func TestRefusalsTouchNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	defer must(net.Listen("unix", "live")).Close()
	defer must(net.ListenPacket("unixgram", "datagrams")).Close()
	leaveStale(t, "stale")
	check(t, errors.Join(os.WriteFile("file", nil, 0o600), os.Mkdir("dir", 0o700), os.Symlink("stale", "link")))
	before := map[string]fs.FileInfo{}
	for _, entry := range must(os.ReadDir(".")) {
		before[entry.Name()] = must(entry.Info())
	}
	for path, want := range map[string]string{
		"live": "is in use", "datagrams": "may be in use",
		"file": "not a socket", "dir": "not a socket", "link": "not a socket",
		"missing/s": "missing must exist", strings.Repeat("s", 108): "too long",
		"": "names no socket", "//": "names no socket", "//dir/s": "names no socket", "@s": "abstract",
	} {
		if _, err := socket.Listen(t.Context(), "unix:"+path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("unix:%s: got %v, want %q", path, err, want)
		}
	}
	for name, was := range before {
		if now, err := os.Lstat(name); err != nil || !os.SameFile(now, was) || now.Mode() != was.Mode() {
			t.Errorf("%s has changed: %v", name, err)
		}
	}
}

func TestCloseSparesASuccessor(t *testing.T) {
	t.Chdir(t.TempDir())
	first := must(socket.Listen(t.Context(), "unix:s"))
	check(t, os.Remove("s"))
	defer must(socket.Listen(t.Context(), "unix:s")).Close()
	check(t, first.Close())
	check(t, must(net.Dial("unix", "s")).Close())
}
