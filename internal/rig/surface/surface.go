// Package surface sets the elements of an OpenSourceRIS panel over its serial port.
package surface

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"example.com/heliostat.git/internal/wire"
)

// Why a pattern may not be set.
var (
	ErrOffline    = errors.New("the surface is offline")
	ErrSuperseded = errors.New("a newer beam took this one's place before the line was free")
)

// checkInterval is how often an idle panel's pattern is read back. That finds a
// reboot and a corrupted digit alike.
const checkInterval = 250 * time.Millisecond

// Surface keeps a panel at the newest pattern. It is safe for concurrent use.
type Surface struct {
	dial    func(context.Context) (*wire.Line, error)
	log     *slog.Logger
	changed func()
	wake    chan struct{}

	mu      sync.Mutex
	wanted  string     // empty before the first Set
	waiting chan error // the caller whose pattern is yet to be sent
	problem error
}

// New returns a surface that is offline until Run has connected. changed is
// called when the result of Problem changes.
func New(dial func(context.Context) (*wire.Line, error), log *slog.Logger, changed func()) *Surface {
	return &Surface{
		dial: dial, log: log, changed: changed, wake: make(chan struct{}, 1),
		problem: fmt.Errorf("%w: the controller is connecting to it", ErrOffline),
	}
}

// Problem returns an ErrOffline that says what to do, or nil.
func (s *Surface) Problem() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.problem
}

// Set makes 256 states of 0 or 1 the pattern to keep. It does not wait. The
// channel gets nil once the panel has latched them.
func (s *Surface) Set(states []byte) <-chan error {
	result := make(chan error, 1)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.answer(ErrSuperseded)
	s.wanted = encode(states)
	s.waiting = result
	if s.problem != nil {
		s.answer(s.problem)
	}
	select {
	case s.wake <- struct{}{}:
	default:
	}
	return result
}

func (s *Surface) answer(err error) {
	if s.waiting != nil {
		s.waiting <- err
		s.waiting = nil
	}
}

func (s *Surface) setProblem(problem error) {
	s.mu.Lock()
	before := s.problem
	s.problem = problem
	if problem != nil {
		s.answer(problem)
	}
	s.mu.Unlock()
	if fmt.Sprint(before) != fmt.Sprint(problem) {
		s.log.Info("surface", "online", problem == nil, "problem", problem)
		s.changed()
	}
}

// Run drives the panel until ctx ends. One that is missing or lost is tried again and again.
func (s *Surface) Run(ctx context.Context) {
	offline := func(problem string) { s.setProblem(fmt.Errorf("%w: %s", ErrOffline, problem)) }
	defer offline("the controller is shutting down")
	wire.Redial(ctx, func() error {
		line, err := s.dial(ctx)
		if err != nil {
			return err
		}
		defer line.Close()
		return s.serve(ctx, line)
	}, offline)
}

func (s *Surface) serve(ctx context.Context, line *wire.Line) error {
	check := time.NewTicker(checkInterval)
	defer check.Stop()
	for {
		held, err := Read(ctx, line)
		if err != nil {
			return err
		}
		s.setProblem(nil)
		for due := false; !due; {
			if held, err = s.update(ctx, line, held); err != nil {
				return err
			}
			select {
			case <-s.wake:
			case <-check.C:
				due = true
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

// update sends the wanted pattern if someone waits for it or the panel holds
// another, and returns what the panel holds then.
func (s *Surface) update(ctx context.Context, line *wire.Line, held string) (string, error) {
	s.mu.Lock()
	wanted := s.wanted
	waiting := s.waiting
	s.waiting = nil
	s.mu.Unlock()
	if waiting == nil && (wanted == "" || wanted == held) {
		return held, nil
	}
	err := write(ctx, line, wanted)
	if waiting != nil && err != nil {
		waiting <- fmt.Errorf("%w: %w", ErrOffline, err)
	} else if waiting != nil {
		waiting <- nil
	}
	return wanted, err
}
