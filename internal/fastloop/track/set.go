// Package track finds and follows users of whom nothing is known but the power
// that they receive. It takes the time as an argument, and does no I/O.
//
// What is believed of a user is a cloud of particles (belief.go). Each report
// weighs them by what they predict for its beam (lobes.go), and the next probe is
// the one whose result they predict least (choose.go). track.go says when a user
// is locked, and when lost.
package track

import (
	"fmt"
	"sync"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
)

const (
	// MaxTracks bounds the users of one Set.
	MaxTracks = 4096
	// Expiry is how long a track is kept after its last request.
	Expiry = 2 * time.Minute
)

// ErrFull says that there is no room for another user.
var ErrFull = fmt.Errorf("the panel already tracks %d users; a track ends %v after its last request", MaxTracks, Expiry)

// Request asks for one user's next beam.
type Request struct {
	ID string
	// Reports may be late, repeated or out of order. Those on unknown beams are ignored.
	Reports []Report
	// Hold asks for the best known beam, and not for a probe.
	Hold bool
	// Start, if set, is a valid place at which a new track's search begins.
	Start *fastloop.User
}

// Report is what a user received under one beam. The power is finite, and may have any fixed offset.
type Report struct {
	BeamID  uint32
	PowerDB float64
	Unheard bool
}

// State says whether a user has been found.
type State int

// The states.
const (
	Searching State = iota
	Locked
)

// Fix is what is known of a user.
type Fix struct {
	BeamID   uint32 // 0 if there is no beam
	State    State
	Position r3.Vec
	// Uncertainty is twice the rms distance, in metres, of the places where the user may be.
	Uncertainty float64
}

// Set holds the tracks of one panel. It is safe for concurrent use.
type Set struct {
	pencilOnly bool
	// roomy holds a token for each search that has a large cloud, which bounds their memory.
	roomy chan struct{}

	mu      sync.Mutex
	entries map[string]*entry
	swept   time.Time
}

type entry struct {
	// These two belong to the Set's lock.
	seen time.Time
	fix  Fix

	mu    sync.Mutex
	track *track
}

// NewSet returns an empty set. With pencilOnly, no probe is widened.
func NewSet(pencilOnly bool) *Set {
	const roomySearches = 256
	return &Set{pencilOnly: pencilOnly, roomy: make(chan struct{}, roomySearches), entries: map[string]*entry{}}
}

// Step takes in a user's reports, and computes their next beam into dst.
func (s *Set) Step(dst *fastloop.Beam, table *fastloop.Table, area *Area, now time.Time, r Request) (Fix, error) {
	e, err := s.enter(r.ID, now)
	if err != nil {
		return Fix{}, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	v := newView(table, area)
	if e.track == nil {
		e.track = newTrack(s, &v, now, r)
	}
	fix := e.track.step(dst, &v, now, r)
	s.mu.Lock()
	defer s.mu.Unlock()
	e.fix = fix
	return fix, nil
}

func (s *Set) enter(id string, now time.Time) (*entry, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sweep(now)
	e := s.entries[id]
	if e == nil {
		if len(s.entries) == MaxTracks {
			return nil, ErrFull
		}
		e = new(entry)
		s.entries[id] = e
	}
	e.seen = now
	return e, nil
}

// sweep drops the tracks that have expired, at most once a second.
func (s *Set) sweep(now time.Time) {
	if now.Sub(s.swept) < time.Second {
		return
	}
	s.swept = now
	for id, e := range s.entries {
		if now.Sub(e.seen) > Expiry && e.mu.TryLock() {
			delete(s.entries, id)
			if e.track != nil {
				e.track.release()
			}
			e.mu.Unlock()
		}
	}
}

// Users returns the last fix of every track, in no order.
func (s *Set) Users(now time.Time) []Fix {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sweep(now)
	fixes := make([]Fix, 0, len(s.entries))
	for _, e := range s.entries {
		if e.fix != (Fix{}) {
			fixes = append(fixes, e.fix)
		}
	}
	return fixes
}
