package rig_test

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/fleet/drivers"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

// bench is a rig with a simulated mount, on fake time. It fails the test if a
// command outside the limits, or one that writes a setting, reaches the wire.
type bench struct {
	*rig.Rig
	t      *testing.T
	kind   kind
	panel  *site.Panel
	device *motorsim.Device
	config rig.Config
	quit   func()
	opens  atomic.Int32
	// garble changes commands on their way, and onGoal is called as a move is sent.
	garble func(string) string
	onGoal func()

	mu      sync.Mutex
	trueTo  [2]site.Axis // how the shaft really relates to the pose
	goals   []geometry.Pose
	homings int
	wire    strings.Builder
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newBench returns a bench whose rig is yet to be started.
func newBench(t *testing.T, k kind, seed uint64) *bench {
	panel := &must(site.Parse("site", []byte(examples.Paper))).Panels[0]
	m := &panel.Mount
	m.Driver = k.driver
	m.Limits = geometry.Limits{Pan: geometry.Between(-60, 60), Tilt: geometry.Between(-45, 30)}
	m.Pan.Zero, m.Tilt.Zero = -100, -100
	if !k.counts() {
		m.Pan.Zero, m.Tilt.Zero = 65+360*k.turns, 50
		m.Homing = site.HomingNone
	}
	b := &bench{t: t, kind: k, panel: panel, quit: func() {}, garble: strings.Clone, onGoal: func() {}}
	b.device = motorsim.Start(k.firmware(), motorsim.Options{ResetOnOpen: k.resets, Seed: seed})
	b.config = rig.Config{
		Panel: panel, Driver: drivers.Protocols[k.driver],
		Log: slog.New(slog.DiscardHandler), Pool: fair.NewPool(), Changed: func() {},
	}
	b.config.Open = func(context.Context) (*wire.Line, error) {
		b.opens.Add(1)
		conn, err := b.device.Connect()
		if err != nil {
			return nil, err
		}
		return wire.NewLine(spy{conn, b}, nil), nil
	}
	t.Cleanup(func() {
		b.quit()
		b.device.Close()
		if log := b.wire.String(); t.Failed() {
			t.Logf("%s: the end of the exchange:\n%s", k.name, log[max(0, len(log)-*wireTail):])
		}
	})
	return b
}

// start starts the rig, in place of the one before it.
func (b *bench) start() *bench {
	b.quit()
	b.trueTo = [2]site.Axis{b.panel.Mount.Pan, b.panel.Mount.Tilt}
	b.Rig = rig.New(b.config)
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() { b.Run(ctx) })
	b.quit = func() { cancel(); wg.Wait() }
	return b
}

func (b *bench) keepState(path string) {
	b.config.Dir = must(store.Open(path))
	b.t.Cleanup(func() { b.config.Dir.Close() })
}

// on runs a test on fake time, with a rig that has settled at its plan.
func on(t *testing.T, k kind, test func(*testing.T, *bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, k, 1).start()
		b.await(actuator.Settled)
		test(t, b)
	})
}

func onEveryKind(t *testing.T, test func(*testing.T, *bench)) {
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) { on(t, k, test) })
	}
}

type spy struct {
	io.ReadWriteCloser
	*bench
}

var (
	goalPattern = regexp.MustCompile(`^(?:\$J=G90 G21 G53 X|AZ|P )(-?[\d.]+)` +
		`(?: (?:Y|EL)?(-?[\d.]+))?(?: F[\d.]+)?\n$`)
	realTime       = strings.NewReplacer("\x85", "", "\x18", "", "!", "")
	harmlessToSend = regexp.MustCompile(`^(\?|\$[$GHX]\n|\n|AZ EL \n|G[SE]\n|SA SE \n|[pS]\n|\\dump_state\n)$`)
)

func (s spy) note(direction string, data []byte) {
	if s.wire.Len() > 4**wireTail {
		log := s.wire.String()
		s.wire.Reset()
		s.wire.WriteString(log[len(log)-*wireTail:])
	}
	fmt.Fprintf(&s.wire, "%s %s %q\n", time.Now().Format("04:05.000"), direction, data)
}

func (s spy) Read(p []byte) (int, error) {
	n, err := s.ReadWriteCloser.Read(p)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.note("<", p[:n])
	return n, err
}

func (s spy) Write(p []byte) (int, error) {
	m := goalPattern.FindStringSubmatch(string(p))
	if m != nil {
		s.onGoal()
	}
	s.mu.Lock()
	s.note(">", p)
	if m != nil {
		x, _ := strconv.ParseFloat(m[1], 64)
		y, _ := strconv.ParseFloat(m[2], 64)
		goal, mount := s.poseOf(x, y), &s.panel.Mount
		s.goals = append(s.goals, goal)
		if s.trueTo == [2]site.Axis{mount.Pan, mount.Tilt} && goal.Distance(mount.Limits.Clamp(goal)) > 1e-9 {
			s.t.Errorf("%q is outside the limits", p)
		}
	} else if text := realTime.Replace(string(p)); text != "" && !harmlessToSend.MatchString(text) {
		s.t.Errorf("%q is not a command that the controller should send", p)
	} else if text == "$H\n" {
		s.homings++
	}
	s.mu.Unlock()
	return io.WriteString(s.ReadWriteCloser, s.garble(string(p)))
}

func (b *bench) poseOf(x, y float64) geometry.Pose {
	pose := geometry.Pose{Pan: b.trueTo[0].Degrees(x), Tilt: b.trueTo[1].Degrees(y)}
	if b.panel.Mount.Limits.Tilt.Span() == 0 && y == 0 { // no tilt motor
		pose.Tilt = b.panel.Mount.Limits.Tilt.Min
	}
	return pose
}

func (b *bench) shaft() geometry.Pose { return b.poseOf(b.device.Shaft()) }

// sent returns the goals that reached the wire, and the number of homing commands.
func (b *bench) sent() ([]geometry.Pose, int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.goals, b.homings
}

func (b *bench) inject(specs ...string) {
	for _, spec := range specs {
		b.device.Inject(must(motorsim.ParseFault(spec)))
	}
}

func (b *bench) await(state actuator.State) rig.Status {
	b.t.Helper()
	for range 2000 {
		synctest.Wait()
		if b.Status().Mount.State == state {
			return b.Status()
		}
		time.Sleep(100 * time.Millisecond)
	}
	b.t.Fatalf("never %v: %+v", state, b.Status())
	return rig.Status{}
}

func (b *bench) near(p, q geometry.Pose) bool {
	return math.Abs(p.Pan-q.Pan) <= b.kind.slack && math.Abs(p.Tilt-q.Tilt) <= b.kind.slack
}

// wantAt checks that the shaft is at the pose, and that the rig knows it.
func (b *bench) wantAt(pose geometry.Pose) {
	b.t.Helper()
	if s := b.Status(); !b.near(b.shaft(), pose) || !b.near(b.shaft(), s.Mount.Pose) || !s.Mount.Known {
		b.t.Errorf("the shaft is at %v and the rig says %v (%v, %q); want %v",
			b.shaft(), s.Mount.Pose, s.Mount.State, s.Problem, pose)
	}
}

func (b *bench) wantAtPlan() {
	b.t.Helper()
	b.wantAt(b.await(actuator.Settled).Plan.Pose)
}

// wantStill checks that the shaft stays where it is for a minute.
func (b *bench) wantStill() {
	b.t.Helper()
	before := b.shaft()
	for range 60 {
		time.Sleep(time.Second)
		if b.shaft() != before {
			b.t.Fatalf("the shaft moved from %v to %v", before, b.shaft())
		}
	}
}

var far = geometry.Pose{Pan: -55, Tilt: 20}

// setOff starts a long Move, and returns when the mount is well on its way.
func (b *bench) setOff(ctx context.Context) <-chan error {
	result := make(chan error, 1)
	go func() { result <- b.Move(ctx, far) }()
	time.Sleep(2 * time.Second)
	if !b.device.Moving() {
		b.t.Fatalf("the mount did not set off: %+v", b.Status())
	}
	return result
}

func point(x, y float64) site.Target { return site.Target{Point: &r3.Vec{X: x, Y: y}} }
