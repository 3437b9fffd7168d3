package main

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
	"time"
)

func TestHomingOverAPseudoTerminal(t *testing.T) {
	dir := t.TempDir()
	link, trace := filepath.Join(dir, "mount"), filepath.Join(dir, "trace")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	exited := make(chan int, 1)
	go func() {
		exited <- run(ctx, []string{"--link", link, "--speed-up", "100", "--trace", trace}, io.Discard, os.Stderr)
	}()

	talk(t, link, "$H\n", "ok\r\n")
	talk(t, link, "?", "<Idle|MPos:-1.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n")
	want := regexp.MustCompile(`^\{"t":[\d.]+,"x":-100,"y":-100\}\n(.*\n)*\{"t":[\d.]+,"x":-1,"y":-1\}\n$`)
	if got, err := os.ReadFile(trace); err != nil || !want.Match(got) {
		t.Errorf("the trace is %q, %v; want it to match %s", got, err, want)
	}

	stop()
	if code := <-exited; code != 0 {
		t.Errorf("exit code %d, want 0", code)
	}
	if _, err := os.Lstat(link); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the link outlived the simulator: %v", err)
	}
}

func TestFullDiskIsAFailure(t *testing.T) {
	err := simulate(t.Context(), options{protocol: "grbl", link: filepath.Join(t.TempDir(), "mount"), trace: "/dev/full"})
	if !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v, want ENOSPC", err)
	}
}

// talk opens the port as a new client, once it exists, and makes one exchange.
func talk(t *testing.T, link, input, want string) {
	t.Helper()
	deadline := time.Now().Add(10 * time.Second)
	port, err := os.OpenFile(link, os.O_RDWR|syscall.O_NOCTTY, 0)
	for errors.Is(err, fs.ErrNotExist) && time.Now().Before(deadline) {
		time.Sleep(5 * time.Millisecond)
		port, err = os.OpenFile(link, os.O_RDWR|syscall.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	defer port.Close()
	_, err = port.WriteString(input)
	if err := errors.Join(err, port.SetReadDeadline(deadline)); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, len(want))
	if _, err := io.ReadFull(port, got); err != nil || string(got) != want {
		t.Fatalf("%q got %q, %v; want %q", input, got, err, want)
	}
}
