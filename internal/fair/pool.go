// Package fair shares the processors among heavy jobs, so that light ones need not wait.
//
// Light work, such as one user's beam or a Stop, never waits here. A heavy job runs on its
// caller's goroutine, but only while it holds a lane of its class, and the jobs of a class
// take short turns in its lanes. A class rests between turns while a more urgent one has
// work, but never stops, so nothing starves.
//
// A job gives way inside the Err method of its context. Code that checks often for
// cancellation is therefore fair already, and need not know this package. It must hold no lock then.
package fair

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

// Class is a kind of job. The most urgent comes first.
type Class int

// The classes.
const (
	// Beams is for batches of beams. One that outlasts its first turn goes on as bulk.
	Beams Class = iota
	bulk
	// Searches is for finding users, and for choosing their paths.
	Searches
	// Plans is for plans and maps.
	Plans
	classes
)

// Places bounds the jobs of each class, running or waiting. A job that holds much memory takes several.
const Places = 256

// An outranked class rests restFactor times as long as it worked, up to longestRest.
const (
	restFactor  = 3
	longestRest = 20 * time.Millisecond
)

// For so long after a light beam, plans rest and jobs yield. Yielding is not
// done for nothing, since on a busy machine it hands the processor to other programs.
const (
	restAfterBeam  = 20 * time.Millisecond
	yieldAfterBeam = 5 * time.Second
)

// ErrBusy refuses a job that has no place.
var ErrBusy = errors.New("the controller is busy")

// Pool is the processors of one controller. It has no goroutines, and is safe for concurrent use.
type Pool struct {
	queues   [classes]queue
	origin   time.Time
	lastBeam atomic.Int64 // a time.Duration after the origin
}

type queue struct {
	lanes    *semaphore.Weighted // first come, first served
	taken    atomic.Int64        // places, of the jobs that began in this class
	jobs     atomic.Int64        // now in a lane, or waiting for one; helpers do not count
	lastTurn atomic.Int64        // the work in it, as a time.Duration
}

// NewPool returns a pool of GOMAXPROCS processors. Only a batch's first turn may take
// the last of them: that one is kept for light work, and for the network.
func NewPool() *Pool {
	processors := int64(runtime.GOMAXPROCS(0))
	p := &Pool{origin: time.Now().Add(-yieldAfterBeam)}
	for class := range classes {
		p.queues[class].lanes = semaphore.NewWeighted(max(processors-1, 1))
	}
	p.queues[Beams].lanes = semaphore.NewWeighted(processors)
	return p
}

// Do runs work as a job that takes some places, or fails with ErrBusy if they are not free.
// If ctx ends before the job's first turn, work is not called. Jobs do not nest.
func (p *Pool) Do(ctx context.Context, class Class, places int, work func(context.Context) error) error {
	taken := &p.queues[class].taken
	if taken.Add(int64(places)) > Places {
		taken.Add(-int64(places))
		return fmt.Errorf("%w: its queue of %d places for such work is full; try again soon, with fewer calls at once",
			ErrBusy, Places)
	}
	defer taken.Add(-int64(places))
	return p.run(ctx, class, work)
}

// Insist is Do for work that must not be refused. Its places count against later jobs.
func (p *Pool) Insist(ctx context.Context, class Class, places int, work func(context.Context) error) error {
	taken := &p.queues[class].taken
	taken.Add(int64(places))
	defer taken.Add(-int64(places))
	return p.run(ctx, class, work)
}

// NoteBeam says that a light request for beams has come, so that more are likely. For a while jobs
// yield their processors, and plans rest as if outranked: not every part of a plan can give way quickly.
func (p *Pool) NoteBeam() { p.lastBeam.Store(int64(time.Since(p.origin))) }

func (p *Pool) sinceBeam() time.Duration {
	return time.Since(p.origin) - time.Duration(p.lastBeam.Load())
}

func (p *Pool) run(ctx context.Context, class Class, work func(context.Context) error) error {
	j := &job{Context: ctx, pool: p, class: class}
	if !j.enter() {
		return ctx.Err()
	}
	defer j.end()
	return work(j)
}

// await takes a lane when its turn comes, and reports whether it has before ctx ended.
func (p *Pool) await(ctx context.Context, class Class) bool {
	q := &p.queues[class]
	q.jobs.Add(1)
	if q.lanes.Acquire(ctx, 1) != nil {
		q.jobs.Add(-1)
		return false
	}
	if p.outranked(class) {
		select { // in the lane, so that the whole class rests
		case <-time.After(min(restFactor*time.Duration(q.lastTurn.Load()), longestRest)):
		case <-ctx.Done():
		}
	}
	return true
}

// borrow takes a lane if nobody else wants it, and reports whether it has.
func (p *Pool) borrow(class Class) bool {
	return !p.outranked(class) && p.queues[class].lanes.TryAcquire(1)
}

// outranked reports whether a more urgent class has work.
func (p *Pool) outranked(class Class) bool {
	for above := range class {
		if p.queues[above].jobs.Load() > 0 {
			return true
		}
	}
	return class == Plans && p.sinceBeam() < restAfterBeam
}
