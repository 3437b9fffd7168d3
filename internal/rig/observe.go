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
	s := r.crowd.Snapshot(time.Now())
	if !enough(s.Count) {
		return tooFew(s.Count)
	}
	p.Target, p.Crowd = geometry.Region{Points: s.Positions}, &slowloop.Crowd{Weights: s.Weights, Coverage: target.Coverage}
	return nil
}

// enough rounds up, as even a fresh position has faded a little.
func enough(positions float64) bool { return positions > fewestPositions-1 }

func tooFew(positions float64) error {
	return fmt.Errorf("%w: a plan needs %d recent positions, and there are %.0f; send more with `controller report`, or ask for beams",
		ErrTooFewUsers, fewestPositions, positions)
}

// watchCrowd asks for a new plan when an observed crowd has changed enough.
func (r *Rig) watchCrowd() {
	m := &r.mind
	if r.target(m).Observed == nil {
		return
	}
	positions, fresh := r.crowd.Tally(time.Now())
	m.replan = m.replan || m.plan == nil || !enough(positions) || fresh >= worthReplanning
}

// followTarget gives the crowd the half-life of the target.
func (r *Rig) followTarget() {
	halfLife := site.DefaultObserved.HalfLife
	if o := r.target(&r.mind).Observed; o != nil {
		halfLife = o.HalfLife
	}
	r.crowd.SetHalfLife(time.Now(), halfLife)
}

// usersFile is the stored crowd. Only the slow loop's goroutine uses it.
type usersFile struct {
	*store.File[crowd.Snapshot]
	saved time.Time
	added int // the crowd's count of all additions at that time
}

// loadUsers restores the crowd. A file that cannot be read costs only some
// minutes of learning, so it does not stop the panel.
func (r *Rig) loadUsers() {
	r.crowd = crowd.New(time.Now(), site.DefaultObserved.HalfLife)
	r.followTarget()
	r.users.File = store.NewFile[crowd.Snapshot](r.config.Dir, r.config.Panel.Name, "users", usersVersion)
	s, err := r.users.Load()
	if err != nil {
		r.config.Log.Warn("starting without the stored users; a copy of the file will be kept", "problem", err)
	} else if s != nil {
		r.crowd.Restore(time.Now(), *s)
	}
}

// saveUsers stores an observed crowd that has changed, if the last time is long enough ago.
func (r *Rig) saveUsers(interval time.Duration) {
	added := r.crowd.Added()
	if r.config.Dir == nil || r.Status().Target.Observed == nil || added == r.users.added || time.Since(r.users.saved) < interval {
		return
	}
	r.users.saved = time.Now()
	if err := r.users.Save(r.crowd.Snapshot(r.users.saved)); err != nil {
		r.config.Log.Warn("the users could not be stored", "problem", err)
		return
	}
	r.users.added = added
}
