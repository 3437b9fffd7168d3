// Package actuator drives one mount, and keeps the safety rules of
// docs/architecture.md whatever the wire protocol. One goroutine owns the
// device; everyone else leaves requests for it.
package actuator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/geometry"
)

// Why a request can fail, besides its context.
var (
	ErrBeyondLimits = errors.New("beyond the mount's limits")
	ErrStopped      = errors.New("the panel is stopped; release it with `controller resume`")
	ErrOffline      = errors.New("the mount is offline")
	ErrUntrusted    = errors.New("the mount's position is unknown")
	ErrAborted      = errors.New("the motion was cut short")
	ErrFault        = errors.New("the mount has a fault")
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
	status    Status
	adrift    bool // the link was lost during a motion
	tried     bool // the first attempt to connect has ended
	latched   bool
	resumed   bool         // Resume was called, and the machine is yet to hear
	stops     []chan error // callers waiting for the mount to be at rest
	next      *Motion
	interrupt context.CancelCauseFunc // of what the machine is doing
}

// New returns an actuator, which is offline until Run has connected.
func New(config Config) *Actuator {
	return &Actuator{
		config:    config,
		status:    Connecting,
		latched:   config.Stopped,
		interrupt: func(error) {},
	}
}

// Motion is a request under way.
type Motion struct {
	ctx  context.Context
	run  func(*machine, context.Context) error
	done chan struct{}
	err  error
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
	return a.submit(ctx, true, func(m *machine, ctx context.Context) error { return m.move(ctx, to) })
}

// Home starts homing, in place of any motion under way. The end of ctx halts it.
func (a *Actuator) Home(ctx context.Context) (*Motion, error) {
	return a.submit(ctx, false, (*machine).home)
}

// Declare tells a mount without switches the pose at which it stands.
func (a *Actuator) Declare(ctx context.Context, at geometry.Pose) (*Motion, error) {
	if err := a.checkLimits("at", at); err != nil {
		return nil, err
	}
	return a.submit(ctx, false, func(m *machine, ctx context.Context) error { return m.declare(ctx, at) })
}

// CanMove returns the reason why Move would be refused now, if there is one.
func (a *Actuator) CanMove(to geometry.Pose) error {
	if err := a.checkLimits("pose", to); err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.refusal(true)
}

func (a *Actuator) checkLimits(field string, p geometry.Pose) error {
	if err := a.config.Mount.Limits.Check(p); err != nil {
		return fmt.Errorf("%s.%w, so it is %w", field, err, ErrBeyondLimits)
	}
	return nil
}

func (a *Actuator) refusal(needsPosition bool) error {
	switch {
	case a.latched:
		return ErrStopped
	case a.status.State == Offline:
		return fmt.Errorf("%w: %s", ErrOffline, a.status.Problem)
	case needsPosition && !a.status.Known:
		return a.status.WhyUnknown()
	}
	return nil
}

func (a *Actuator) submit(ctx context.Context, needsPosition bool, run func(*machine, context.Context) error) (*Motion, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.refusal(needsPosition); err != nil {
		return nil, err
	}
	a.abort(fmt.Errorf("%w by a newer one", ErrAborted))
	a.next = &Motion{ctx: ctx, run: run, done: make(chan struct{})}
	return a.next, nil
}

// abort ends what the machine is doing and what it was to do next.
func (a *Actuator) abort(cause error) {
	a.interrupt(cause)
	if a.next != nil {
		a.next.finish(cause)
		a.next = nil
	}
}

// Stop halts the mount and refuses all motion until Resume. It does not wait.
// The channel gets nil once the mount is at rest, or why that is not certain.
func (a *Actuator) Stop() <-chan error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.latched, a.resumed = true, false
	a.abort(fmt.Errorf("%w by Stop", ErrAborted))
	rest := make(chan error, 1)
	a.stops = append(a.stops, rest)
	if a.status.State == Offline && a.tried {
		a.answerOffline()
	}
	return rest
}

// answerOffline answers the requests that no device will see.
func (a *Actuator) answerOffline() {
	var doubt error
	if a.adrift {
		doubt = fmt.Errorf("%w: the stop is latched, but the link was lost during a motion and the mount may still be turning; cut its power if in doubt", ErrOffline)
	}
	for _, rest := range a.stops {
		rest <- doubt
	}
	a.stops = nil
	if a.next != nil {
		a.abort(fmt.Errorf("%w: %s", ErrOffline, a.status.Problem))
	}
}

// Resume releases the latch and clears a fault. A mount that homes
// automatically does so if it must. The channel is closed once the status shows that.
func (a *Actuator) Resume() <-chan struct{} {
	a.mu.Lock()
	defer a.mu.Unlock()
	// Only what is wrong now is forgiven, not a fault that is yet to happen.
	state := a.status.State
	a.latched, a.resumed = false, a.latched || state == Fault || state == Unhomed || state == Offline
	heard := &Motion{ctx: context.Background(), run: func(*machine, context.Context) error { return nil }, done: make(chan struct{})}
	if (state == Fault || state == Unhomed) && a.next == nil {
		a.abort(fmt.Errorf("%w by Resume", ErrAborted))
		a.next = heard
	} else {
		heard.finish(nil)
	}
	return heard.done
}

// Stopped reports whether the stop is latched.
func (a *Actuator) Stopped() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.latched
}

// Run drives the mount until ctx ends, and halts it before it returns. A device
// that is missing or lost is tried again and again.
func (a *Actuator) Run(ctx context.Context) {
	m := newMachine(a)
	defer m.disconnected(errShutdown.Error())
	wire.Redial(ctx, func() error {
		line, err := a.config.Open(ctx)
		if err != nil {
			return err
		}
		defer line.Close()
		// Silence is no reason to open the port again, which would restart an Arduino.
		for {
			err := a.session(ctx, m, line)
			if !errors.Is(err, wire.ErrNoReply) || ctx.Err() != nil {
				return err
			}
			if m.disconnected(wire.Problem(err)); wire.Sleep(ctx, idleInterval) != nil {
				return err
			}
		}
	}, m.disconnected)
}

// session halts whatever is on the line, greets it, and works with it for as long as that lasts.
func (a *Actuator) session(ctx context.Context, m *machine, line *wire.Line) error {
	if err := line.Send(ctx, a.config.Driver.Stop); err != nil {
		return err
	}
	device, err := a.config.Driver.Connect(ctx, line)
	if err != nil {
		return err
	}
	return m.serve(ctx, device)
}

var errShutdown = errors.New("the controller is shutting down")

// publish makes s the status.
func (a *Actuator) publish(s Status, adrift bool) {
	a.mu.Lock()
	before := a.status
	a.status, a.adrift, a.tried = s, adrift, true
	a.mu.Unlock()
	if s != before {
		a.config.Changed(s)
	}
	if s.State == Offline {
		a.mu.Lock()
		a.answerOffline()
		a.mu.Unlock()
	}

	switch log := a.config.Log; {
	case s.Problem != before.Problem && s.Problem != "" && s.Problem != errShutdown.Error():
		log.Warn("mount", "state", s.State, "problem", s.Problem)
	case s.State != before.State && s.Known:
		log.Info("mount", "state", s.State, "pan_deg", s.Pose.Pan, "tilt_deg", s.Pose.Tilt)
	case s.State != before.State:
		log.Info("mount", "state", s.State)
	}
}

// orders are the requests that have come in since the machine last looked.
type orders struct {
	stops            []chan error
	motion           *Motion
	latched, resumed bool
}

// take hands over the orders. interrupt is called when more arrive.
func (a *Actuator) take(interrupt context.CancelCauseFunc) orders {
	a.mu.Lock()
	defer a.mu.Unlock()
	o := orders{stops: a.stops, latched: a.latched, resumed: a.resumed}
	if o.stops == nil { // a stop comes before all else
		o.motion, a.next = a.next, nil
	}
	a.stops, a.resumed, a.interrupt = nil, false, interrupt
	return o
}
