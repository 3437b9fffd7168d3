// Package rig wires one panel's loops, its mount and its stored state together.
//
// The loops share one thing: an immutable snapshot of the measured pose, which
// is swapped atomically. So a beam waits for nothing.
package rig

import (
	"context"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/rig/surface"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

// Config is what a Rig needs.
type Config struct {
	Panel  *site.Panel
	Driver actuator.Driver
	// Open opens the line to the mount.
	Open func(context.Context) (*wire.Line, error)
	// Surface is nil unless the controller sets the elements itself. Run runs it.
	Surface *surface.Surface
	// Dir is where the state is stored, or nil.
	Dir *store.Dir
	Log *slog.Logger
	// Planners bounds the plans that all rigs make at once.
	Planners *semaphore.Weighted
	// Changed is called after each change of the Status. It must not wait.
	Changed func()
}

// NewPlanners returns a bound on plans that leaves one processor for beams.
func NewPlanners() *semaphore.Weighted {
	return semaphore.NewWeighted(int64(max(runtime.GOMAXPROCS(0)-1, 1)))
}

// Rig runs one panel. It is safe for concurrent use.
type Rig struct {
	config   Config
	actuator *actuator.Actuator
	wake     chan struct{} // has the slow loop look again

	posing   sync.Mutex // held by whoever replaces the snapshot
	snapshot atomic.Pointer[snapshot]
	epochs   atomic.Uint64

	crowd *crowd.Crowd
	users usersFile

	applying sync.Mutex
	applied  applied

	// mu orders the decisions, and may be held across a write to disk. Readers
	// use published, which unlock renews.
	mu        sync.Mutex
	mind      mind
	published atomic.Pointer[mind]
	file      *store.File[stored]
}

// mind is what the rig means to do.
type mind struct {
	stored
	outcome
	plans    int           // how many have been made
	planTime time.Duration // that all of them took
	// revision changes with whatever makes a plan under way worthless.
	revision int
	// cause is an event that calls for the plan at once, and replan says that
	// the plan must first be made again.
	cause  string
	replan bool
	fixes  int // the mount's count, when it was last looked at

	errand      *errand
	orders      int            // counts the calls of Move
	held        *geometry.Pose // the goal of the last automatic move; a coarse mount is judged by that, not by its readings
	lastMove    time.Time
	decision    string
	calibrating bool

	stateProblem string
	unsaved      bool // the file may differ from the state
}

// New returns a rig with its stored state loaded. Nothing moves until Run.
func New(config Config) *Rig {
	r := &Rig{config: config, wake: make(chan struct{}, 1)}
	// No epoch of an earlier run comes round again.
	r.epochs.Store(uint64(max(time.Now().UnixMicro(), 0)))
	r.mu.Lock()
	r.load()
	r.loadUsers()
	r.mind.replan = true
	r.actuator = actuator.New(actuator.Config{
		Mount:       config.Panel.Mount,
		Driver:      config.Driver,
		Open:        config.Open,
		NeedsPerson: r.mind.NeedsPerson,
		Changed:     r.mountChanged,
		Stopped:     r.mind.Mode == Stopped,
		Log:         config.Log,
	})
	r.snapshot.Store(&snapshot{mount: actuator.Connecting, panel: r.newPanel(), epoch: r.epochs.Add(1)})
	r.unlock()
	return r
}

// Panel returns the panel's part of the site file. It must not be changed.
func (r *Rig) Panel() *site.Panel { return r.config.Panel }

func (r *Rig) unlock() {
	r.published.Store(new(r.mind))
	r.mu.Unlock()
	r.config.Changed()
}

func (r *Rig) nudge() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *Rig) target(m *mind) site.Target {
	if m.Target != nil {
		return *m.Target
	}
	return r.config.Panel.Target
}
