package rig

import (
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// snapshot is what the fast loop knows of the mount.
type snapshot struct {
	mount actuator.Status
	panel *fastloop.Panel
	table *fastloop.Table // at the mount's pose; nil if that is unknown
	epoch uint64
}

func (r *Rig) mountChanged(mount actuator.Status) {
	r.swap(func(s *snapshot) { s.mount = mount })
	select {
	case r.owner.wake <- struct{}{}:
	default:
	}
}

func (r *Rig) setLink(link channel.Link) {
	panel := fastloop.NewPanel(link)
	r.swap(func(s *snapshot) { s.panel = panel })
}

// swap replaces the snapshot with a changed copy.
func (r *Rig) swap(change func(*snapshot)) {
	defer r.config.Changed()
	r.posing.Lock()
	defer r.posing.Unlock()
	old := r.snapshot.Load()
	s := *old
	change(&s)
	if s.panel != old.panel || s.mount.Known != old.mount.Known || s.mount.Pose != old.mount.Pose {
		s.epoch = r.epochs.Add(1)
		s.table = nil
		if s.mount.Known {
			s.table = s.panel.At(s.mount.Pose)
		}
	}
	r.snapshot.Store(&s)
}

// View is the panel as it stands at one moment.
type View struct {
	Table *fastloop.Table
	Epoch uint64
	State actuator.State
}

// View returns the panel as it stands now. If its pose is unknown, only State is set.
func (r *Rig) View() (View, error) {
	s := r.snapshot.Load()
	v := View{Table: s.table, Epoch: s.epoch, State: s.mount.State}
	if s.table == nil {
		return v, s.mount.WhyUnknown()
	}
	if s.mount.Velocity != (geometry.Pose{}) {
		if pose := s.mount.PoseAt(time.Now()); pose != s.table.Pose {
			v.Table = s.panel.At(pose)
			v.Epoch = r.epochs.Add(1)
		}
	}
	return v, nil
}
