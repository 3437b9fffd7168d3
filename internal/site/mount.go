package site

import (
	"math"
	"net"

	"example.com/heliostat.git/internal/world/geometry"
)

const maxBaud = 12_000_000

// readMount returns how the mount is driven, and adds to place how it stands.
func (s *Site) readMount(n node, place *geometry.Mount) (mount Mount) {
	n.fields(func(m *mapping) {
		mount.Driver = choice(m.get("driver"), Sim, Sim, GRBL, EasyComm, Rotctld)
		baud := 115200
		homing := HomingManual
		switch mount.Driver {
		case Sim:
			homing = HomingAuto
			// A port is allowed, so that a rig's file can be tried by changing one word.
			if port := m.get("port"); port.present() && !m.get("driver").present() {
				port.fail("needs a driver, or the mount would only be simulated")
			}
		case GRBL:
			mount.Port = s.readPort(m.need("port"))
		case EasyComm:
			mount.Port = s.readPort(m.need("port"))
			baud = 9600
			homing = HomingNone
		case Rotctld:
			mount.Port = s.readPort(m.need("port"))
			homing = HomingNone
			if _, _, err := net.SplitHostPort(mount.Port); err != nil && mount.Port != "" {
				m.get("port").fail("%q is not host:port, such as 127.0.0.1:4533", mount.Port)
			}
		}
		mount.Baud = m.get("baud").integer(baud, 50, maxBaud)
		mount.Homing = choice(m.get("homing"), homing, HomingAuto, HomingManual, HomingNone)
		place.Heading = m.get("heading_deg").number(90, geometry.Between(-360, 360))
		place.Standoff = m.get("standoff_m").number(0, geometry.Between(-100, 100))
		mount.Limits.Pan = readLimits(m.get("pan_deg"), geometry.AnyPose.Pan)
		mount.Limits.Tilt = readLimits(m.get("tilt_deg"), geometry.AnyPose.Tilt)
		mount.Tolerance = m.get("tolerance_deg").number(0.25, geometry.Between(0, 45))
		mount.Speed = m.get("speed_deg_s").number(10, geometry.Between(0.01, 1000))
		mount.Pan = readAxis(m.get("pan_axis"), mount.Limits.Pan)
		mount.Tilt = readAxis(m.get("tilt_axis"), mount.Limits.Tilt)
	})
	return mount
}

func (s *Site) readSurface(n node, p *Panel) (surface *Surface) {
	if !n.present() {
		return nil
	}
	n.fields(func(m *mapping) {
		choice(m.need("driver"), "opensourceris", "opensourceris")
		surface = &Surface{Port: s.readPort(m.need("port")), Baud: m.get("baud").integer(115200, 50, maxBaud)}
		if surface.Port != "" && surface.Port == p.Mount.Port {
			m.get("port").fail("%s is the mount's port too", surface.Port)
		}
	})
	if panel := &p.Link.Panel; panel.Grid.Rows != 16 || panel.Grid.Columns != 16 || len(panel.States) != 2 {
		n.fail("an OpenSourceRIS panel has 16 rows, 16 columns and two states; " +
			"give those, with phase_bits: 1 or states: [off, on]")
	}
	return surface
}

func (s *Site) readPort(n node) string {
	port := n.text("")
	if n.present() && port == "" {
		n.fail("is empty; `controller ports` lists the serial ports")
	}
	for _, other := range s.Panels {
		if port != "" && (port == other.Mount.Port || other.Surface != nil && port == other.Surface.Port) {
			n.fail("%s is used by panel %q too", port, other.Name)
		}
	}
	return port
}

func readLimits(n node, allowed geometry.Range) geometry.Range {
	ends := n.numbers("[lowest, highest]", allowed, -90, 90)
	if ends[0] > ends[1] {
		n.fail("%g is above %g; give the lowest first", ends[0], ends[1])
	}
	return geometry.Between(ends[0], ends[1])
}

func readAxis(n node, limits geometry.Range) (a Axis) {
	n.fields(func(m *mapping) {
		a.Zero = m.get("zero").number(0, geometry.Between(-1e6, 1e6))
		a.PerDegree = m.get("per_deg").number(1, geometry.Between(-1e4, 1e4))
		if math.Abs(a.PerDegree) < 1e-3 {
			m.get("per_deg").fail("%g is too near 0; "+
				"give the device's units in one degree, negative to reverse the axis", a.PerDegree)
		}
		a.Backlash = m.get("backlash_deg").number(0, geometry.Between(0, 20))
		a.Motor = m.get("motor").boolean(true)
		if !a.Motor && limits.Span() > 0 {
			m.get("motor").fail("an axis without a motor cannot cover %v; give its limits equal ends", limits)
		}
	})
	return a
}
