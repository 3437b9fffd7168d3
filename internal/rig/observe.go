package rig

import (
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// usersVersion is the format of the stored crowd.Snapshot.
	usersVersion = 1
	// fewestPositions leaves room for one wild fix at the usual coverage.
	fewestPositions = 20
	// worthReplanning is the share of the crowd's weight that must be new. In a
	// steady state that takes a tenth of the half-life.
	worthReplanning = 0.07
	// saveInterval spares flash memory.
	saveInterval = time.Minute
)

// ErrTooFewUsers says that an observed target cannot be planned for yet.
var ErrTooFewUsers = errors.New("too few users have been seen")

// CanSee reports whether a position can be a user's: it is not on the panel itself.
func (r *Rig) CanSee(position r3.Vec) bool {
	mount := &r.config.Panel.Link.Panel.Mount
	return geometry.Valid(position) && geometry.Length(r3.Sub(position, mount.Pivot)) >= site.Clearance(mount)
}

// Crowd returns the record of where users are. It must be given only positions that pass CanSee.
func (r *Rig) Crowd() *crowd.Crowd { return r.crowd }

// observe makes the recent users the problem's target.
func (r *Rig) observe(p *slowloop.Problem, target *site.Observed) error {
	now := time.Now()
	s := r.crowd.Snapshot(now)
	// Under a short half-life one user never amounts to enough. A lock is no wild fix, so fewer will do.
	fadeTooFast := s.Count >= max(target.HalfLife.Seconds()/2, 1) && r.published.Load().search.hasLock(now)
	if !enough(s.Count) && !fadeTooFast {
		return tooFew(s.Count)
	}
	p.Target = geometry.Region{Points: s.Positions}
	p.Crowd = &slowloop.Crowd{Weights: s.Weights, Coverage: target.Coverage}
	return nil
}

// enough rounds up, as even a fresh position has faded a little.
func enough(positions float64) bool { return positions > fewestPositions-1 }

func tooFew(positions float64) error {
	return fmt.Errorf("%w: a plan needs %d recent positions, and there are %.0f; "+
		"send more with `controller report`, or ask for beams", ErrTooFewUsers, fewestPositions, positions)
}

// usersFile is the stored crowd. Only the owner uses it.
type usersFile struct {
	*store.File[crowd.Snapshot]
	saved time.Time
	added int // the crowd's count of all additions at that time
}

// loadUsers restores the crowd. A file that cannot be read costs only some
// minutes of learning, so it does not stop the panel.
func (r *Rig) loadUsers() usersFile {
	file := store.NewFile[crowd.Snapshot](r.config.Dir, r.config.Panel.Name, "users", usersVersion)
	s, err := file.Load()
	if err != nil {
		r.config.Log.Warn("starting without the stored users; a copy of the file will be kept", "problem", err)
	} else if s != nil {
		r.crowd.Restore(time.Now(), *s)
	}
	return usersFile{File: file}
}

// saveUsers stores an observed crowd that has changed, if the last time is long enough ago.
func (o *owner) saveUsers(interval time.Duration) {
	added := o.crowd.Added()
	due := added != o.users.added && time.Since(o.users.saved) >= interval
	if !due || o.config.Dir == nil || o.state.target().Observed == nil {
		return
	}
	o.users.saved = time.Now()
	if err := o.users.Save(o.crowd.Snapshot(o.users.saved)); err != nil {
		o.config.Log.Warn("the users could not be stored", "problem", err)
		return
	}
	o.users.added = added
}
