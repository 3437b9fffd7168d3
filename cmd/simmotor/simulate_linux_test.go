package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/heliostat.git/internal/testkit/testenv"
)

// simulator is a simmotor that runs until the end of a test.
type simulator struct {
	t           *testing.T
	link, trace string
}

// start runs a simmotor with its link in dir, which it must leave empty.
func start(t *testing.T, dir string, args ...string) *simulator {
	t.Helper()
	s := &simulator{t: t, link: filepath.Join(dir, "port"), trace: filepath.Join(t.TempDir(), "trace")}
	exited := make(chan int, 1)
	go func() {
		exited <- run(t.Context(), append(args, "--link", s.link, "--trace", s.trace), io.Discard, os.Stderr)
	}()
	t.Cleanup(func() {
		if code := <-exited; code != 0 {
			t.Errorf("exit code %d, want 0", code)
		}
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("left behind: %v, %v", left, err)
		}
	})
	testenv.Eventually(t, "the link is made", s.linked)
	return s
}

func (s *simulator) linked() bool {
	_, err := os.Lstat(s.link)
	return err == nil
}

func (s *simulator) open() *os.File {
	s.t.Helper()
	port, err := os.OpenFile(s.link, os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		s.t.Fatal(err)
	}
	if err := port.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		s.t.Fatal(err)
	}
	return port
}

// talk opens the port as a new client, and makes one exchange.
func (s *simulator) talk(input, want string) {
	s.t.Helper()
	port := s.open()
	defer port.Close()
	if _, err := port.WriteString(input); err != nil {
		s.t.Fatal(err)
	}
	got := make([]byte, len(want))
	if _, err := io.ReadFull(port, got); err != nil || string(got) != want {
		s.t.Fatalf("%q got %q, %v; want %q", input, got, err, want)
	}
}

func (s *simulator) fault(specs ...string) {
	s.t.Helper()
	args := append([]string{"fault", "--link", s.link}, specs...)
	if code := run(s.t.Context(), args, io.Discard, os.Stderr); code != 0 {
		s.t.Fatalf("fault %q exited %d", specs, code)
	}
}

// traced waits until the trace, without its times, matches a pattern.
func (s *simulator) traced(pattern string) {
	s.t.Helper()
	times, want := regexp.MustCompile(`"t":[\d.]+,`), regexp.MustCompile(pattern)
	testenv.Eventually(s.t, "the trace matches "+pattern, func() bool {
		trace, err := os.ReadFile(s.trace)
		return err == nil && want.Match(times.ReplaceAll(trace, nil))
	})
}

func TestHomingOverAPseudoTerminal(t *testing.T) {
	s := start(t, t.TempDir(), "--speed-up", "100")
	s.talk("$H\n", "ok\r\n")
	s.talk("?", "<Idle|MPos:-1.000,-1.000,-1.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n")
	s.traced(`^{"x":-100,"y":-100}\n(.*\n)*{"x":-1,"y":-1}\n$`)
}

func TestFlagsReachTheFirmware(t *testing.T) {
	for _, test := range []struct{ args, input, want string }{
		{"--dialect grblhal --setting 22=0", "?", "<Idle|MPos:0.000,0.000,0.000|Bf:100,1023|"},
		{"--dialect fluidnc", "$I\n", "[VER:3.9 FluidNC"},
		{"--protocol easycomm --fault slip=1.4", "GS\nAZ\n", "GS1\nAZ1.4\n"},
		{"--protocol easycomm --fault slip=1.4 --plain --whole-degrees", "GS\nAZ\n", "AZ1.0\n"},
		{"--protocol easycomm --readout overlap --pan-only", "AZ EL \n", "AZ360.0\n"},
		{"--protocol easycomm --dialect k3ng --fault slip=-10 --readout wrapped", "AZ EL \n", "+350.0 +0.0 "},
		{"--protocol easycomm --dialect k3ng --pan-only --no-terminator", "AZ EL \n", "+0.0?"},
		{"--protocol easycomm --dialect k3ng-hamlib", "AZ1.25 AZ EL \n", "? AZ0.0 EL0.0 "},
	} {
		t.Run(test.args, func(t *testing.T) {
			start(t, t.TempDir(), strings.Fields(test.args)...).talk(test.input, test.want)
		})
	}
}

func TestPatternsAreTraced(t *testing.T) {
	s := start(t, t.TempDir(), "--protocol", "opensourceris")
	s.talk("!0x"+strings.Repeat("ff00", 16)+"\n", "#OK\n")
	s.traced(`^{"pattern":"0{64}"}\n{"pattern":"(FF00){16}"}\n$`)
}

func wantHangUp(t *testing.T, port *os.File) {
	t.Helper()
	if _, err := port.Read(make([]byte, 1)); !errors.Is(err, io.EOF) && !errors.Is(err, syscall.EIO) {
		t.Errorf("Read: %v, want a hang-up", err)
	}
}

func TestUnplugTakesTheTerminalAway(t *testing.T) {
	s := start(t, t.TempDir(), "--protocol", "easycomm")
	port := s.open()
	defer port.Close()
	s.fault("unplug", "slip=3")
	if s.linked() {
		t.Error("the link outlived the unplug")
	}
	wantHangUp(t, port)
	s.fault("clear")
	s.talk("AZ\n", "AZ3.0\n")

	port = s.open()
	defer port.Close()
	s.fault("unplug+50ms")
	wantHangUp(t, port) // until then, the link may still be the old one
	testenv.Eventually(t, "the link is back", s.linked)
	s.talk("AZ\n", "AZ3.0\n")
}

func TestSocketIsPrivateAndFitsAnyPath(t *testing.T) {
	dir := filepath.Join(t.TempDir(), strings.Repeat("long", 50))
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	s := start(t, dir)
	if file, err := os.Lstat(s.link + socketSuffix); err != nil || file.Mode() != os.ModeSocket|0o600 {
		t.Errorf("the socket is %v, %v; want mode 0600", file, err)
	}
	if code := run(t.Context(), []string{"--link", s.link}, io.Discard, io.Discard); code != exitFailure {
		t.Errorf("a second simmotor exited %d, want %d", code, exitFailure)
	}
	err := sendFaults(t.Context(), s.link, []string{"fire"})
	if err == nil || !strings.Contains(err.Error(), "refused") {
		t.Errorf("an unknown fault: %v, want a refusal", err)
	}
	s.fault("limit")
	s.talk("", "ALARM:1\r\n")
}

func TestOnlyASocketIsReplaced(t *testing.T) {
	path := filepath.Join(t.TempDir(), "socket")
	old, err := listenSocket(path)
	if err != nil {
		t.Fatal(err)
	}
	replacement, err := listenSocket(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := old.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Lstat(path); err != nil {
		t.Errorf("the old socket took the new one with it: %v", err)
	}
	if err := errors.Join(replacement.Close(), os.WriteFile(path, nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	if _, err := listenSocket(path); err == nil {
		t.Error("a file was replaced")
	}
}

func TestFullDiskIsAFailure(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var stderr strings.Builder
	args := []string{"--link", filepath.Join(t.TempDir(), "port"), "--trace", "/dev/full"}
	code := run(ctx, args, io.Discard, &stderr)
	if code != exitFailure || !strings.Contains(stderr.String(), syscall.ENOSPC.Error()) {
		t.Errorf("exited %d with %q, want a failure with ENOSPC", code, &stderr)
	}
}
