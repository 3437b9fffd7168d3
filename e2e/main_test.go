//go:build unix

// Package e2e tests the built programs, joined as a user would join them.
package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const (
	settled = irsv1.MountState_MOUNT_STATE_SETTLED
	moving  = irsv1.MountState_MOUNT_STATE_MOVING
)

// bin holds the built programs, and comes first on the PATH.
var bin string

func TestMain(m *testing.M) {
	switch os.Getenv("HELIOSTAT_TEST_ROLE") { // some tests run this program again as a peer
	case "echo":
		serveEcho()
	case "meter":
		measureProbe()
		return
	}
	var err error
	bin, err = os.MkdirTemp("", "heliostat")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(bin)
	build := exec.Command("go", "build", "-o", bin, "../cmd/...", "../examples/goclient")
	info, _ := debug.ReadBuildInfo()
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		build.Args = slices.Insert(build.Args, 2, "-race")
		os.Setenv("GORACE", "atexit_sleep_ms=0 halt_on_error=1")
	}
	build.Env = append(os.Environ(), "GOARCH="+runtime.GOARCH)
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	os.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errOf[T any](_ T, err error) error { return err }

// process is a program in the background. It ends with the test.
type process struct {
	cmd    *exec.Cmd
	exited chan struct{}
	mu     sync.Mutex
	output bytes.Buffer
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

func (p *process) log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

func launch(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p, p
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // signal returns the exit code
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.signal(syscall.SIGTERM)
		if log := p.log(); t.Failed() || strings.Contains(log, "DATA RACE") {
			t.Errorf("output of %v:\n%s", cmd.Args, log[max(0, len(log)-6000):])
		}
	})
	return p
}

// signal sends a signal, and returns the exit code.
func (p *process) signal(s syscall.Signal) int {
	_ = p.cmd.Process.Signal(s) // it may have exited already
	<-p.exited
	return p.cmd.ProcessState.ExitCode()
}

// awaitLog returns the submatches of a pattern, once the output has it.
func (p *process) awaitLog(t testing.TB, pattern string) (match []string) {
	t.Helper()
	re := regexp.MustCompile(pattern)
	testenv.Eventually(t, "the log has "+pattern, func() bool {
		select {
		case <-p.exited:
			t.Fatalf("%v exited", p.cmd.Args)
		default:
		}
		match = re.FindStringSubmatch(p.log())
		return match != nil
	})
	return match
}

// simulator is a simmotor.
type simulator struct {
	*process
	link, trace string
}

func startSimulator(t testing.TB, args ...string) *simulator {
	t.Helper()
	dir := t.TempDir()
	s := &simulator{link: filepath.Join(dir, "port"), trace: filepath.Join(dir, "trace")}
	s.process = launch(t, exec.Command("simmotor", append([]string{"--link", s.link, "--trace", s.trace}, args...)...))
	testenv.Eventually(t, "simmotor has made its link", func() bool { return errOf(os.Stat(s.link)) == nil })
	return s
}

type sample struct{ T, X, Y float64 }

// pose is for a site with zero: -100 on both axes.
func (s sample) pose() geometry.Pose { return geometry.Pose{Pan: s.X + 100, Tilt: s.Y + 100} }

func (s *simulator) samples() (all []sample) {
	for line := range bytes.Lines(must(os.ReadFile(s.trace))) {
		var one sample
		if json.Unmarshal(line, &one) == nil { // the last line may be half written
			all = append(all, one)
		}
	}
	return all
}

func (s *simulator) shaft() sample {
	all := s.samples()
	return all[len(all)-1]
}

// writeSite writes an example site with each old text replaced by the new.
func writeSite(t testing.TB, example string, oldnew ...string) string {
	t.Helper()
	text := string(must(os.ReadFile("../examples/" + example)))
	for pair := range slices.Chunk(oldnew, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("%s has no %q", example, pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	path := filepath.Join(t.TempDir(), example)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func (s *simulator) site(t testing.TB, oldnew ...string) string {
	return writeSite(t, "simmotor.yaml", append(oldnew, "/tmp/heliostat-mount", s.link)...)
}

// daemon is a controller, and a client of it.
type daemon struct {
	*process
	irsv1.BeamServiceClient
	irsv1.RotationServiceClient
	t       testing.TB
	address string
	conn    *grpc.ClientConn
}

func startDaemon(t testing.TB, args ...string) *daemon {
	t.Helper()
	cmd := exec.Command("controller", append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	return attach(t, launch(t, cmd))
}

func attach(t testing.TB, p *process) *daemon {
	t.Helper()
	d := &daemon{process: p, t: t, address: p.awaitLog(t, `grpc=(\S+) `)[1]}
	d.conn = dial(t, d.address)
	d.BeamServiceClient = irsv1.NewBeamServiceClient(d.conn)
	d.RotationServiceClient = irsv1.NewRotationServiceClient(d.conn)
	return d
}

func dial(t testing.TB, address string) *grpc.ClientConn {
	conn := must(grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials())))
	t.Cleanup(func() { conn.Close() })
	return conn
}

func (d *daemon) panel() *irsv1.Panel {
	return must(d.ListPanels(d.t.Context(), &irsv1.ListPanelsRequest{})).GetPanels()[0]
}

func (d *daemon) await(state irsv1.MountState) (panel *irsv1.Panel) {
	d.t.Helper()
	testenv.Eventually(d.t, state.String(), func() bool {
		panel = d.panel()
		return panel.GetMountState() == state
	})
	return panel
}

// controller runs a command to its end.
func controller(t testing.TB, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, errs strings.Builder
	cmd := exec.CommandContext(t.Context(), "controller", args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}
