package fleet

import (
	"context"
	"log/slog"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/fleet/drivers"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rissim"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/surface"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// Simulate prepares a site of one OpenSourceRIS panel, with simulators in this process
// in place of its ports. They are returned too, so that a simulated radio can watch them.
func Simulate(s *site.Site, log *slog.Logger) (f *Fleet, mount, elements *motorsim.Device) {
	panel := &s.Panels[0]
	panel.Mount.Driver = site.Sim
	mount, port := drivers.Simulate(&panel.Mount)
	elements = motorsim.Start(rissim.New(), motorsim.Options{})
	dial := func(context.Context) (*wire.Line, error) {
		conn, err := elements.Connect()
		if err != nil {
			return nil, err
		}
		return wire.NewLine(conn, nil), nil
	}
	f = &Fleet{Site: s, Pool: fair.NewPool(), simulators: []*motorsim.Device{mount, elements}}
	f.Rigs = []*rig.Rig{rig.New(rig.Config{
		Panel: panel, Driver: drivers.Protocols[site.Sim], Open: port.Lines(nil),
		Surface: surface.New(dial, log, f.notify), Log: log, Pool: f.Pool, Changed: f.notify,
	})}
	return f, mount, elements
}
