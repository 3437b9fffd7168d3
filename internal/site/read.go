package site

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"time"
	"unicode"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var (
	decibels = geometry.Between(-300, 300)
	lengths  = geometry.Between(1e-6, 100)
	carriers = geometry.Between(30e6, 10e12)
)

func readSite(root node) *Site {
	s := &Site{}
	root.fields(func(m *mapping) {
		var link channel.Link
		link.Wavelength = channel.SpeedOfLight / readCarrier(m.need("carrier_hz"))
		link.NoiseDBm = m.need("noise_dbm").number(0, decibels)
		link.ReferenceGainDB = m.get("reference_gain_db").number(channel.FreeSpaceGainDB(link.Wavelength), decibels)
		link.UserGainDBi = m.get("user_gain_dbi").number(0, decibels)
		s.Origin = readOrigin(m.get("origin"))
		s.readBuildings(m.get("buildings"))
		link.Town = s.Town
		s.StateDir = readStateDir(m.get("state_dir"))
		link.BaseStation = s.readBaseStation(m.need("base_station"), link.Wavelength)
		common := Panel{Link: link}
		if n := m.get("user_height_m"); n.present() {
			common.UserHeight = new(n.number(0, geometry.Extent))
		}

		panels := m.need("panels")
		for _, n := range panels.list(MaxPanels) {
			s.Panels = append(s.Panels, s.readPanel(n, common))
		}
		if panels.present() && len(s.Panels) == 0 && len(m.doc.problems) == 0 {
			panels.fail("must list at least one panel")
		}
	})
	return s
}

func readStateDir(n node) string {
	dir := n.text("state")
	switch {
	case !n.present():
		return ""
	case strings.TrimSpace(dir) == "" || strings.ContainsFunc(dir, unicode.IsControl):
		n.fail("%.40q is not a directory's name; give one, or leave the key out to keep no state", dir)
	case strings.HasPrefix(dir, "~"):
		n.fail("%.40q starts with ~, which only a shell expands; give the full path, or one from this file", dir)
	}
	return dir
}

func readCarrier(n node) float64 {
	const fallback = 1e9
	hz := n.number(fallback, geometry.Between(-math.MaxFloat64, math.MaxFloat64))
	if carriers.Contains(hz) {
		return hz
	}
	if hz > 0 && hz < carriers.Min {
		for hz < 0.4e9 {
			hz *= 1000
		}
		n.fail("%s Hz is no radio carrier; the unit is hertz, so for %.6g GHz write %.6ge9",
			n.yaml.Value, hz/1e9, hz/1e9)
	} else {
		n.fail("%g is outside %v", hz, carriers)
	}
	return fallback
}

func (s *Site) readBaseStation(n node, wavelength float64) (b channel.BaseStation) {
	n.fields(func(m *mapping) {
		b.Position = s.readPosition(m.need("position"))
		b.Grid = readGrid(m, wavelength, MaxAntennas, "antennas")
		b.PowerDBm = m.need("power_dbm").number(0, decibels)
		b.GainDBi = m.get("gain_dbi").number(0, decibels)
		b.ColumnAxis = readDirection(m.get("column_axis"), r3.Vec{X: -1})
		b.RowAxis = readDirection(m.get("row_axis"), r3.Vec{Y: 1})
		if b.Grid.Rows > 1 && b.Grid.Columns > 1 && r3.Norm(r3.Cross(b.ColumnAxis, b.RowAxis)) < 1e-6 {
			m.get("row_axis").fail("is parallel to column_axis; give two directions that span the array")
		}
	})
	return b
}

func readGrid(m *mapping, wavelength float64, most int, members string) geometry.Grid {
	g := geometry.Grid{Rows: m.need("rows").integer(1, 1, most), Columns: m.need("columns").integer(1, 1, most)}
	if int64(g.Rows)*int64(g.Columns) > int64(most) {
		m.get("columns").fail("%d rows × %d columns is over the limit of %d %s", g.Rows, g.Columns, most, members)
	}
	pitch := m.get("pitch_m").numbers("[between columns, between rows]", lengths, wavelength/2, wavelength/2)
	g.ColumnPitch, g.RowPitch = pitch[0], pitch[1]
	return g
}

// readPanel completes p, which holds what all panels have in common.
func (s *Site) readPanel(n node, p Panel) Panel {
	link := p.Link
	var position, target node
	n.fields(func(m *mapping) {
		panel := &p.Link.Panel
		p.Name = s.readName(m.need("name"))
		position, target = m.need("position"), m.need("target")
		panel.Mount.Pivot = s.readPosition(position)
		panel.Grid = readGrid(m, link.Wavelength, MaxElements, "elements")
		panel.Model = choice(m.need("element_model"), channel.Paper, channel.Paper, channel.Cosine)
		panel.CosineExponent = m.get("cosine_exponent").number(1, geometry.Between(0, 20))
		size := m.get("element_m").numbers("[width, height]", lengths, link.Wavelength/4, link.Wavelength/4)
		panel.ElementWidth, panel.ElementHeight = size[0], size[1]
		panel.FieldOfView = m.get("field_of_view_deg").number(85, geometry.Between(1, 90))
		panel.States = readStates(m)
		p.Steering = choice(m.get("steering"), ByPatterns, ByPatterns, ByAngles)
		p.Mount = s.readMount(m.get("mount"), &panel.Mount)
		m.get("policy").fields(func(m *mapping) {
			p.Policy.MinGain = m.get("min_gain_db").number(0.3, geometry.Between(0, 100))
			p.Policy.MinDwell = m.get("min_dwell").duration(time.Minute)
		})
		p.ShadowOnly = s.readShadowOnly(m.get("shadow_only"))
		p.Surface = s.readSurface(m.get("surface"), &p)
		p.Target = s.readTarget(target)
	})
	if len(n.doc.problems) > 0 {
		return p // what follows would judge stand-in values
	}
	mount := &p.Link.Panel.Mount
	if r3.Norm(r3.Sub(link.BaseStation.Position, mount.Pivot)) < Clearance(mount) {
		position.fail("the base station stands on the panel itself; keep them %.3g m apart or more", Clearance(mount))
	}
	if err := p.Target.Check(mount); err != nil {
		line := target.line
		if len(target.yaml.Content) > 0 {
			line = target.yaml.Content[0].Line
		}
		n.doc.report(line, n.path+"."+err.Error())
	}
	return p
}

func (s *Site) readName(n node) string {
	name := n.text("")
	switch {
	case !n.present():
	case strings.TrimSpace(name) == "" || len(name) > 128 || strings.ContainsFunc(name, unicode.IsControl):
		n.fail("%.40q must be 1 to 128 bytes of printable text", name)
	case slices.Contains(s.Names(), name):
		n.fail("%q is the name of another panel too", name)
	}
	return name
}

func readStates(m *mapping) []complex128 {
	bits := m.get("phase_bits").integer(0, 0, 8)
	measured := m.get("states")
	if !measured.present() {
		return channel.UniformStates(bits)
	}
	before := len(m.doc.problems)
	var states []complex128
	for _, n := range measured.list(MaxStates) {
		n.fields(func(m *mapping) {
			gain := m.need("gain_db").number(0, geometry.Between(-100, 40))
			phase := m.need("phase_deg").number(0, geometry.Between(-720, 720))
			amplitude := math.Sqrt(channel.Ratio(gain))
			states = append(states, cmplx.Rect(amplitude, math.Mod(phase+720, 360)*geometry.Degree))
		})
	}
	switch {
	case len(m.doc.problems) > before:
	case bits != 0:
		measured.fail("give either phase_bits or states, not both")
	case len(geometry.Hull(states)) < 2:
		measured.fail("must hold at least 2 states that differ")
	}
	return states
}
