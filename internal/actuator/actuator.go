// Package actuator drives one mount, and keeps the safety rules of
// docs/architecture.md whatever the wire protocol.
//
// One goroutine, the machine, owns the device; everyone else leaves requests
// for it with the Actuator. To read it, start with state.go, then machine.step.
// All of Stop is in stop.go, and what people are told is in words.go. A wire
// protocol is a sub-package that implements device.go.
package actuator

import (
	"context"
	"fmt"
	"log/slog"
	"sync"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

// Config is what an Actuator needs.
type Config struct {
	Mount  site.Mount
	Driver Driver
	// Open opens the line to the device.
	Open func(context.Context) (*wire.Line, error)
	// Changed gets each new status, in order, on the actuator's goroutine. It must not wait.
	Changed func(Status)
	// Stopped starts the actuator with the stop latched.
	Stopped bool
	// NeedsPerson is the last Status.NeedsPerson of an earlier run.
	NeedsPerson bool
	Log         *slog.Logger
}

// Actuator is safe for concurrent use.
type Actuator struct {
	config Config

	mu        sync.Mutex
	state     state // as the machine last published it
	status    Status
	latch     latch
	stops     []chan error // callers waiting for the mount to be at rest, oldest first
	next      *Motion
	interrupt context.CancelCauseFunc // of what the machine is doing
}

// New returns an actuator, which is offline until Run has connected.
func New(config Config) *Actuator {
	a := &Actuator{config: config, status: Connecting, interrupt: func(error) {}}
	if config.Stopped {
		a.latch = latched
	}
	return a
}

// Motion is a request under way.
type Motion struct {
	ctx  context.Context
	run  action
	done chan struct{}
	err  error
}

type action func(*machine, context.Context) error

func newMotion(ctx context.Context, run action) *Motion {
	return &Motion{ctx: ctx, run: run, done: make(chan struct{})}
}

// Wait returns when the mount is at rest again, with nil if the request succeeded.
func (m *Motion) Wait() error {
	<-m.done
	return m.err
}

func (m *Motion) finish(err error) {
	m.err = err
	close(m.done)
}

// Move starts a move, in place of any motion under way. The end of ctx halts it.
func (a *Actuator) Move(ctx context.Context, to geometry.Pose) (*Motion, error) {
	if err := a.checkLimits("pose", to); err != nil {
		return nil, err
	}
	return a.submit(ctx, a.whyNoMove, func(m *machine, ctx context.Context) error { return m.move(ctx, to) })
}

// Home starts homing, in place of any motion under way. The end of ctx halts it.
func (a *Actuator) Home(ctx context.Context) (*Motion, error) {
	return a.submit(ctx, a.whyNoMotion, (*machine).home)
}

// Declare tells a mount without switches the pose at which it stands.
func (a *Actuator) Declare(ctx context.Context, at geometry.Pose) (*Motion, error) {
	if err := a.checkLimits("at", at); err != nil {
		return nil, err
	}
	return a.submit(ctx, a.whyNoMotion, func(m *machine, ctx context.Context) error { return m.declare(ctx, at) })
}

// CanMove returns the reason why Move would be refused now, if there is one.
func (a *Actuator) CanMove(to geometry.Pose) error {
	if err := a.checkLimits("pose", to); err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.whyNoMove()
}

func (a *Actuator) checkLimits(field string, p geometry.Pose) error {
	if err := a.config.Mount.Limits.Check(p); err != nil {
		return fmt.Errorf("%s.%w, so it is %w", field, err, ErrBeyondLimits)
	}
	return nil
}

// whyNoMotion returns what rules out every motion, homing included.
func (a *Actuator) whyNoMotion() error {
	switch {
	case a.latch == latched:
		return ErrStopped
	case a.status.State == Offline:
		return a.status.whyOffline()
	}
	return nil
}

// whyNoMove returns what rules out a move, which also needs a known position.
func (a *Actuator) whyNoMove() error {
	if err := a.whyNoMotion(); err != nil || a.status.Known {
		return err
	}
	return a.status.WhyUnknown()
}

func (a *Actuator) submit(ctx context.Context, whyNot func() error, run action) (*Motion, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := whyNot(); err != nil {
		return nil, err
	}
	a.abort(errReplaced)
	a.next = newMotion(ctx, run)
	return a.next, nil
}

// abort ends what the machine is doing and what it was to do next.
func (a *Actuator) abort(why error) {
	a.interrupt(why)
	if a.next != nil {
		a.next.finish(why)
		a.next = nil
	}
}

// orders are the requests that have come in since the machine last looked.
type orders struct {
	latch  latch
	stops  int
	motion *Motion
}

// take hands over the orders. interrupt is called when more arrive.
func (a *Actuator) take(interrupt context.CancelCauseFunc) orders {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.interrupt = interrupt
	o := orders{latch: a.latch, stops: len(a.stops)}
	if a.latch == resuming {
		a.latch = released
	}
	if o.stops == 0 { // a stop comes before all else
		o.motion, a.next = a.next, nil
	}
	return o
}

// record keeps what the machine publishes, and returns the status before.
func (a *Actuator) record(now state, status Status) Status {
	a.mu.Lock()
	defer a.mu.Unlock()
	before := a.status
	a.state, a.status = now, status
	return before
}
