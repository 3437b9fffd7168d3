package radiosim

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/site/textfile"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

const (
	maxFileMiB = 1
	maxItems   = 64 // users, scatterers, or one user's reconnects
	maxSteps   = 1000
	minPeriod  = 10 * time.Millisecond

	firstRNTI = 0x4601 // the one that srsRAN hands out first
)

var (
	decibels = geometry.Between(-100, 100)
	angles   = geometry.Between(-180, 180)
	rntis    = geometry.Between(1, 0xFFEF)
)

// LoadScenario reads a scenario file for a panel. The empty path gives the defaults.
func LoadScenario(path string, panel *site.Panel) (*Scenario, error) {
	if path == "" {
		return ParseScenario("", "", panel)
	}
	text, err := textfile.Read(path, maxFileMiB)
	if err != nil {
		return nil, err
	}
	return ParseScenario(path, text, panel)
}

// ParseScenario reads a scenario for a panel from YAML; docs/simmotor.md has the
// keys. Where it is silent the truth is as the site file says, with one user
// standing in the panel's target.
func ParseScenario(name, text string, panel *site.Panel) (*Scenario, error) {
	root, err := parseYAML(name, text)
	if err != nil {
		return nil, err
	}
	s := &Scenario{
		Truth:   Radio{Link: panel.Link, Noise: 1},
		Users:   []User{{}},
		Seed:    1,
		Period:  100 * time.Millisecond,
		WholeDB: true,
	}
	truth := &s.Truth
	r := reader{panel: panel, taken: map[uint16]string{}}
	root.fields(keys{
		"users":           func(v value) { s.Users = list(v, maxItems, r.user) },
		"seed":            func(v value) { s.Seed = v.whole(geometry.Between(0, 1e15)) },
		"report_period":   func(v value) { s.Period = v.duration(minPeriod) },
		"offset_db":       func(v value) { s.OffsetDB = v.number(geometry.Between(-300, 300)) },
		"whole_db":        func(v value) { s.WholeDB = v.boolean() },
		"noise_db":        func(v value) { truth.Noise = v.number(geometry.Between(0, 30)) },
		"noise_dbm":       func(v value) { truth.Link.NoiseDBm = v.number(geometry.Between(-300, 300)) },
		"misalignment":    func(v value) { truth.Link.Panel.Mount.Error = readMisalignment(v) },
		"element_model":   func(v value) { truth.Link.Panel.Model = readModel(v) },
		"cosine_exponent": func(v value) { truth.Link.Panel.CosineExponent = v.number(geometry.Between(0, 20)) },
		"states":          func(v value) { truth.Link.Panel.States = r.states(v) },
		"scatterers":      func(v value) { truth.Scatterers = list(v, maxItems, r.scatterer) },
		"leak":            func(v value) { truth.Leak = readReflection(v, -20) },
		"direct_snr_db":   func(v value) { truth.Direct = channel.Ratio(v.number(decibels)) },
	})
	if root.doc.err != nil {
		return nil, root.doc.err
	}
	r.complete(s.Users)
	return s, nil
}

// reader reads the parts of a scenario that depend on the panel, or on one another.
type reader struct {
	panel *site.Panel
	taken map[uint16]string // the key that gave each RNTI
}

func (r *reader) user(v value) User {
	u := User{Speed: 1.4}
	place := func(waypoints ...r3.Vec) {
		if u.Waypoints != nil {
			v.fail("give either position or waypoints, not both")
		}
		u.Waypoints = waypoints
	}
	v.fields(keys{
		"rnti":       func(v value) { u.RNTI = r.rnti(v) },
		"position":   func(v value) { place(r.position(v)) },
		"waypoints":  func(v value) { place(list(v, maxSteps, r.position)...) },
		"speed_m_s":  func(v value) { u.Speed = v.number(geometry.Between(0, 200)) },
		"wait":       func(v value) { u.Wait = v.duration(0) },
		"loop":       func(v value) { u.Loop = v.boolean() },
		"blocked":    func(v value) { u.Blocked = list(v, maxSteps, readInterval) },
		"reconnects": func(v value) { u.Reconnects = list(v, maxItems, r.reconnect) },
	})
	slices.SortStableFunc(u.Reconnects, func(a, b Reconnect) int { return cmp.Compare(a.At, b.At) })
	return u
}

func (r *reader) position(v value) r3.Vec {
	p := v.position()
	mount := &r.panel.Link.Panel.Mount
	if geometry.Length(r3.Sub(p, mount.Pivot)) < site.Clearance(mount) {
		v.fail("lies on the panel itself; keep it %.3g m away or more", site.Clearance(mount))
	}
	return p
}

func (r *reader) rnti(v value) uint16 {
	rnti := uint16(v.whole(rntis))
	if first, taken := r.taken[rnti]; taken {
		v.fail("%d is %s too; give another, or leave it out", rnti, first)
	}
	r.taken[rnti] = v.path
	return rnti
}

func (r *reader) reconnect(v value) (reconnect Reconnect) {
	v.fields(keys{
		"at":   func(v value) { reconnect.At = v.duration(time.Millisecond) },
		"rnti": func(v value) { reconnect.RNTI = r.rnti(v) },
	})
	if reconnect.At == 0 {
		v.fail("needs a time, such as {at: 30s}")
	}
	return reconnect
}

// complete gives the users the RNTIs and the places that the file left out.
func (r *reader) complete(users []User) {
	next := uint16(firstRNTI)
	assign := func(rnti *uint16) {
		for ; *rnti == 0; next++ {
			if r.taken[next] == "" {
				*rnti = next
			}
		}
	}
	for i := range users {
		assign(&users[i].RNTI)
	}
	for i := range users {
		u := &users[i]
		for j := range u.Reconnects {
			assign(&u.Reconnects[j].RNTI)
		}
		if len(u.Waypoints) == 0 {
			u.Waypoints = middle(r.panel.Target.Region())
		}
	}
}

// middle returns the one place in a region that is near its middle, or none if it is empty.
func middle(region geometry.Region) []r3.Vec {
	if len(region.Points) == 0 {
		return nil
	}
	center := region.Bounds().Center()
	if region.Distance(center) == 0 {
		return []r3.Vec{center}
	}
	return []r3.Vec{slices.MinFunc(region.Sample(100), func(a, b r3.Vec) int {
		return cmp.Compare(r3.Norm(r3.Sub(a, center)), r3.Norm(r3.Sub(b, center)))
	})}
}

func (r *reader) scatterer(v value) Scatterer {
	var position *r3.Vec
	s := Scatterer{GainDB: -10}
	v.fields(keys{
		"position": func(v value) { position = new(r.position(v)) },
		"gain_db":  func(v value) { s.GainDB = v.number(decibels) },
	})
	if position == nil {
		v.fail("needs a place, such as {position: [20, 60, 2]}")
		return s
	}
	s.Position = *position
	return s
}

func (r *reader) states(v value) []complex128 {
	states := list(v, site.MaxStates, func(v value) complex128 { return readReflection(v, 0) })
	switch want := len(r.panel.Link.Panel.States); {
	case want == 0:
		v.fail("the site file gives this panel continuous phases; leave the key out")
	case len(states) != want:
		v.fail("there are %d, and the site file gives the panel %d; list each, in the same order", len(states), want)
	}
	return states
}

func readInterval(v value) Interval {
	i := Interval{To: math.MaxInt64}
	v.fields(keys{
		"from": func(v value) { i.From = v.duration(0) },
		"to":   func(v value) { i.To = v.duration(0) },
	})
	if i.To <= i.From {
		v.fail("to, %v, must come after from, %v", i.To, i.From)
	}
	return i
}

func readMisalignment(v value) (m geometry.Misalignment) {
	v.fields(keys{
		"heading_deg": func(v value) { m.Heading = v.number(angles) },
		"pitch_deg":   func(v value) { m.Pitch = v.number(angles) },
		"roll_deg":    func(v value) { m.Roll = v.number(angles) },
	})
	return m
}

func readModel(v value) channel.Model {
	model := channel.Model(v.node.Value)
	if model != channel.Paper && model != channel.Cosine {
		v.fail("%.40q is not %s or %s", model, channel.Paper, channel.Cosine)
	}
	return model
}

// readReflection reads a reflection coefficient, whose gain is gainDB unless v gives one.
func readReflection(v value, gainDB float64) complex128 {
	var phase float64
	v.fields(keys{
		"gain_db":   func(v value) { gainDB = v.number(geometry.Between(-100, 40)) },
		"phase_deg": func(v value) { phase = v.number(geometry.Between(-720, 720)) },
	})
	return cmplx.Rect(math.Sqrt(channel.Ratio(gainDB)), phase*geometry.Degree)
}
