// Package rig is the life of one panel: its loops, its mount and its stored state.
//
// Deciding is a pure function, from a state and an event to the next state and
// its effects: see decide.go, and steer.go for why the mount moves. One goroutine,
// in owner.go, runs that function and carries the effects out.
//
// A beam takes no part in that. It reads an immutable snapshot of the measured
// pose, which is swapped atomically, and so waits for nothing.
package rig

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/rig/surface"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/wire"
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
	// Pool runs the plans of all rigs.
	Pool *fair.Pool
	// Changed is called after each change of the Status. It must not wait.
	Changed func()
}

// Rig runs one panel. It is safe for concurrent use.
type Rig struct {
	config   Config
	actuator *actuator.Actuator
	crowd    *crowd.Crowd
	tracker  tracker
	owner    owner
	// published is a copy of the owner's state, for everyone else.
	published atomic.Pointer[published]

	posing   sync.Mutex // held by whoever replaces the snapshot
	snapshot atomic.Pointer[snapshot]
	epochs   atomic.Uint64

	applying sync.Mutex
	applied  applied
}

// New returns a rig with its stored state loaded. Nothing moves, and commands wait, until Run.
func New(config Config) *Rig {
	file, found := openStateFile(config)
	elementFile, measured := openElementFile(config)
	s := state{stored: found, measured: measured, panel: config.Panel, mount: actuator.Connecting}
	r := &Rig{config: config, crowd: crowd.New(time.Now(), s.halfLife())}
	r.tracker.set = track.NewSet(config.Panel.Steering == site.ByAngles)
	r.owner = owner{
		Rig: r, state: s, file: file, elementFile: elementFile, users: r.loadUsers(),
		requests: make(chan *request), wake: make(chan struct{}, 1), done: make(chan struct{}),
		cancelPlan: func() {},
	}
	r.actuator = actuator.New(actuator.Config{
		Mount:       config.Panel.Mount,
		Driver:      config.Driver,
		Open:        config.Open,
		NeedsPerson: s.NeedsPerson,
		Changed:     r.mountChanged,
		Stopped:     s.Mode == Stopped,
		Log:         config.Log,
	})
	// No epoch of an earlier run comes round again.
	r.epochs.Store(uint64(max(time.Now().UnixMicro(), 0)))
	r.snapshot.Store(&snapshot{mount: s.mount})
	r.setLink(s.link())
	r.owner.publish()
	return r
}

// Panel returns the panel's part of the site file. It must not be changed.
func (r *Rig) Panel() *site.Panel { return r.config.Panel }
