package motorsim

import (
	"slices"
	"sort"
	"time"
)

// Inject brings a fault about. One without a delay is in force when Inject
// returns. Faults may overlap; of two with one name, the later value holds.
func (d *Device) Inject(f Fault) {
	d.doNow(func() {
		start := time.Now().Add(f.delay)
		d.faults.schedule(faultChange{at: start, fault: &f})
		if f.duration > 0 {
			d.faults.schedule(faultChange{at: start.Add(f.duration), fault: &f, ends: true})
		}
		d.step()
	})
}

// Unplugged reports whether an unplug fault is in force.
func (d *Device) Unplugged() (unplugged bool) {
	d.doNow(func() { unplugged = d.faults.has(faultUnplug) })
	return unplugged
}

// apply makes one change. The firmware must have been run up to now.
func (d *Device) apply(now time.Time, change faultChange) {
	f := change.fault
	m, isMount := d.firmware.(Mount)
	locker, isLocker := d.firmware.(Locker)
	switch {
	case change.ends:
		d.faults.lasting = slices.DeleteFunc(d.faults.lasting, func(other *Fault) bool { return other == f })
	case slices.Contains(lastingFaults, f.name):
		d.faults.lasting = append(d.faults.lasting, f)
	case f.name == faultClear:
		d.faults = faultPlan{}
	case f.name == faultReboot:
		d.reboot(now, 0)
	case f.name == faultSlip && isMount:
		m.Slip(f.amount)
	case f.name == faultLimit && isMount:
		m.TripLimit()
	case f.name == faultLockUp && isLocker:
		locker.LockUp()
	}
	if isMount {
		m.Impair(Impairment{Stalled: d.faults.has(faultStall), HomingFails: d.faults.has(faultHoming)})
	}
	if d.faults.has(faultUnplug) {
		d.detach()
		d.toDevice.cut()
	}
}

// faultPlan holds the faults in force and those to come.
type faultPlan struct {
	lasting []*Fault      // in the order they began
	pending []faultChange // in the order they are due
}

// faultChange is the start or the end of a fault.
type faultChange struct {
	at    time.Time
	fault *Fault
	ends  bool
}

func (p *faultPlan) schedule(change faultChange) {
	i := sort.Search(len(p.pending), func(i int) bool { return p.pending[i].at.After(change.at) })
	p.pending = slices.Insert(p.pending, i, change)
}

// due returns the time of the next change, if there is one.
func (p *faultPlan) due() (time.Time, bool) {
	if len(p.pending) == 0 {
		return time.Time{}, false
	}
	return p.pending[0].at, true
}

// next takes out a change that is due by now, if there is one.
func (p *faultPlan) next(now time.Time) (change faultChange, ok bool) {
	if at, ok := p.due(); !ok || at.After(now) {
		return change, false
	}
	change = p.pending[0]
	p.pending = p.pending[1:]
	return change, true
}

// latest returns the newest fault in force with that name, or the zero Fault.
func (p *faultPlan) latest(name string) Fault {
	for _, f := range slices.Backward(p.lasting) {
		if f.name == name {
			return *f
		}
	}
	return Fault{}
}

func (p *faultPlan) has(name string) bool { return p.latest(name) != Fault{} }

// noise returns what the faults in force do to bytes on their way in and out.
func (p *faultPlan) noise() (in, out noise) {
	in = noise{drop: p.latest(faultDrop).amount, corrupt: p.latest(faultCorrupt).amount, lag: p.latest(faultLate).lag}
	if p.has(faultSilence) {
		in.drop = 1
	}
	out = in
	if p.has(faultMute) {
		out.drop = 1
	}
	return in, out
}
