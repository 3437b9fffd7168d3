package rig

import (
	"context"
	"io"
	"log/slog"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/actuator/grbl"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// Opener opens the line to a device.
type Opener func(ctx context.Context) (io.ReadWriteCloser, error)

// Dialer returns a function that connects a driver over a line from open. If
// wireLog is not nil, it gets every byte.
func Dialer(driver site.Driver, open Opener, wireLog *slog.Logger) func(context.Context) (actuator.Device, error) {
	return func(ctx context.Context) (actuator.Device, error) {
		conn, err := open(ctx)
		if err != nil {
			return nil, err
		}
		line := wire.NewLine(conn, wireLog)
		var device actuator.Device
		switch driver {
		case site.GRBL, site.Sim:
			device, err = grbl.Connect(ctx, line)
		}
		if err != nil {
			line.Close()
			return nil, err
		}
		return device, nil
	}
}

// Port returns the opener of a real mount's port.
func Port(mount *site.Mount) Opener {
	return func(context.Context) (io.ReadWriteCloser, error) { return wire.OpenSerial(mount.Port, mount.Baud) }
}

// simulate starts a simulated GRBL board that is built to fit the mount's
// limits and speed, and sets the mount's axes to match it.
func simulate(mount *site.Mount) *motorsim.Device {
	const spare = 10 // degrees of travel beyond each limit
	config := motorsim.GRBLConfig{Settings: map[int]float64{}, Shaft: new([2]float64)}
	for i, axis := range [...]*site.Axis{&mount.Pan, &mount.Tilt} {
		limits := mount.Limits.Pan
		if i == 1 {
			limits = mount.Limits.Tilt
		}
		*axis = site.Axis{Zero: -limits.Max - spare, PerDegree: 1, Motor: axis.Motor}
		config.Shaft[i] = axis.Units(limits.Clamp(0))
		config.Settings[110+i] = 60 * max(100, mount.Speed)
		config.Settings[120+i] = max(100, 4*mount.Speed)
		config.Settings[130+i] = limits.Span() + 2*spare
	}
	if mount.Homing == site.HomingNone { // a board that counts from where it stands
		config.Settings[20], config.Settings[22] = 0, 0
		mount.Pan.Zero, mount.Tilt.Zero = -mount.Limits.Pan.Clamp(0), -mount.Limits.Tilt.Clamp(0)
	}
	return motorsim.Start(motorsim.NewGRBL(config), motorsim.Options{})
}
