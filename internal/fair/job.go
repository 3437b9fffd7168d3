package fair

import (
	"context"
	"sync"
	"time"
)

const (
	// piece is how long a job runs before it offers its processor to other threads. The
	// system may queue a thread that wakes behind a busy one for milliseconds, even beside an idle core.
	piece = 40 * time.Microsecond
	// turn is how long a job keeps its lane.
	turn = time.Millisecond
)

// job is the context of heavy work.
type job struct {
	context.Context
	pool *Pool
	role role

	mu       sync.Mutex // guards the rest
	class    Class
	lane     *queue // nil while it holds none
	began    time.Time
	pieceEnd time.Duration // since the turn began
	yielded  time.Duration // of this turn, to other threads
}

type role int

const (
	owner  role = iota // waits for a lane
	helper             // takes a lane only if nobody wants it
)

// Err gives way to other work if it is time to, and then reports whether the context has ended.
func (j *job) Err() error {
	j.giveWay()
	return j.Context.Err()
}

// giveWay reports whether the job still has a lane.
func (j *job) giveWay() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.lane == nil {
		return false
	}
	ran := time.Since(j.began)
	if ran < j.pieceEnd {
		return true
	}
	if j.pool.sinceBeam() < yieldAfterBeam {
		yieldProcessor()
	}
	// If other programs keep the processor for long, longer pieces keep the job its share.
	now := time.Since(j.began)
	j.yielded += now - ran
	nextPiece := min(max(piece, (now-ran)/2), 2*turn)
	j.pieceEnd = now + nextPiece
	if ran < turn {
		return true
	}
	j.leave()
	j.class = max(j.class, bulk)
	entered := j.enter()
	j.pieceEnd = nextPiece
	return entered
}

// enter begins a turn, and reports whether it has.
func (j *job) enter() bool {
	var entered bool
	switch j.role {
	case owner:
		entered = j.pool.await(j.Context, j.class)
	case helper:
		entered = j.pool.borrow(j.class)
	}
	if entered {
		j.beginTurn()
	}
	return entered
}

func (j *job) beginTurn() {
	j.lane = &j.pool.queues[j.class]
	j.began = time.Now()
	j.pieceEnd = piece
	j.yielded = 0
}

// leave ends a turn.
func (j *job) leave() {
	if j.role == owner {
		j.lane.lastTurn.Store(int64(time.Since(j.began) - j.yielded))
		j.lane.jobs.Add(-1)
	}
	j.lane.lanes.Release(1)
	j.lane = nil
}

func (j *job) end() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.lane != nil {
		j.leave()
	}
}
