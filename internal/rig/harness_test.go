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
	"example.com/heliostat.git/internal/fleet/drivers"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	"example.com/heliostat.git/internal/motorsim/rotctldsim"
	"example.com/heliostat.git/internal/motorsim/satnogssim"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

// kind is one sort of mount.
type kind struct {
	name     string
	driver   site.Driver
	firmware func() motorsim.Firmware
	resets   bool          // when its port is opened
	slack    float64       // degrees within which it can point
	turns    float64       // by which its limits of pan lie higher
	lag      time.Duration // for which a poll holds it up
}

func (k kind) counts() bool { return k.driver == site.GRBL }

// unseen returns by how many degrees a slow rotator turns, on both axes, during some polls.
func (k kind) unseen(polls float64) float64 { return polls * k.lag.Seconds() * math.Hypot(6, 6) }

func grblKind(name string, config grblsim.Config) kind {
	return kind{name: name, driver: site.GRBL, firmware: func() motorsim.Firmware { return grblsim.New(config) }, slack: 0.01}
}

func easyCommKind(name string, config satnogssim.Config, slack float64) kind {
	config.BareQueryMoves = true
	return kind{name: name, driver: site.EasyComm, firmware: func() motorsim.Firmware { return satnogssim.New(config) }, slack: slack}
}

func rotctldKind(name string, config rotctldsim.Config, slack float64) kind {
	config.Max = [2]float64{360, 180}
	return kind{name: name, driver: site.Rotctld, firmware: func() motorsim.Firmware { return rotctldsim.New(config) }, slack: slack}
}

var (
	grbl    = grblKind("grbl", grblsim.Config{})
	arduino = kind{
		name: "grbl-that-resets-on-open", driver: site.GRBL, firmware: grbl.firmware, resets: true, slack: grbl.slack,
	}
	easyComm = easyCommKind("easycomm3", satnogssim.Config{}, 0.3)
	kinds    = []kind{
		grbl, arduino,
		grblKind("grbl-wpos-inches", grblsim.Config{Settings: map[int]float64{10: 0, 13: 1}}),
		grblKind("grblhal", grblsim.Config{Dialect: grblsim.GrblHAL}),
		grblKind("fluidnc", grblsim.Config{Dialect: grblsim.FluidNC}),
		easyComm,
		easyCommKind("easycomm2-cr", satnogssim.Config{Plain: true, LineEnd: "\r"}, 0.3),
		easyCommKind("easycomm2-whole-degrees", satnogssim.Config{Plain: true, LineEnd: "\r\n", WholeDegrees: true}, 1.01),
		rotctldKind("rotctld", rotctldsim.Config{}, 0.3),
		rotctldKind("rotctld-whole-degrees", rotctldsim.Config{WholeDegrees: true}, 1.01),
	}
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
	m.Driver, m.Limits = k.driver, geometry.Limits{Pan: geometry.Between(-60, 60), Tilt: geometry.Between(-45, 30)}
	if m.Pan.Zero, m.Tilt.Zero = -100, -100; !k.counts() {
		m.Pan.Zero, m.Tilt.Zero, m.Homing = 65+360*k.turns, 50, site.HomingNone
	}
	b := &bench{t: t, kind: k, panel: panel, quit: func() {}, garble: strings.Clone, onGoal: func() {}}
	b.device = motorsim.Start(k.firmware(), motorsim.Options{ResetOnOpen: k.resets, Seed: seed})
	b.config = rig.Config{
		Panel: panel, Driver: drivers.Protocols[k.driver],
		Log: slog.New(slog.DiscardHandler), Planners: rig.NewPlanners(), Changed: func() {},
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
	goalPattern    = regexp.MustCompile(`^(?:\$J=G90 G21 G53 X|AZ|P )(-?[\d.]+)(?: (?:Y|EL)?(-?[\d.]+))?(?: F[\d.]+)?\n$`)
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
		if s.goals = append(s.goals, goal); s.trueTo == [2]site.Axis{mount.Pan, mount.Tilt} && goal.Distance(mount.Limits.Clamp(goal)) > 1e-9 {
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
		if synctest.Wait(); b.Status().Mount.State == state {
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
		b.t.Errorf("the shaft is at %v and the rig says %v (%v, %q); want %v", b.shaft(), s.Mount.Pose, s.Mount.State, s.Problem, pose)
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
		if time.Sleep(time.Second); b.shaft() != before {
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
