package rig

import (
	"context"
	"errors"
	"io"
	"log/slog"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/actuator/easycomm"
	"example.com/heliostat.git/internal/actuator/grbl"
	"example.com/heliostat.git/internal/actuator/rotctld"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// port is the way to a device.
type port struct {
	open func(context.Context) (io.ReadWriteCloser, error)
	// claim locks the port without talking to the device.
	claim func() (io.Closer, error)
}

func serialPort(path string, baud int) port {
	return port{
		open:  func(context.Context) (io.ReadWriteCloser, error) { return wire.OpenSerial(path, baud) },
		claim: func() (io.Closer, error) { return wire.ClaimSerial(path) },
	}
}

func surfacePort(s *site.Surface) port { return serialPort(s.Port, s.Baud) }

func mountPort(mount *site.Mount) port {
	if mount.Driver != site.Rotctld {
		return serialPort(mount.Port, mount.Baud)
	}
	return port{
		open:  func(ctx context.Context) (io.ReadWriteCloser, error) { return wire.OpenTCP(ctx, mount.Port) },
		claim: func() (io.Closer, error) { return wire.ClaimTCP(mount.Port) },
	}
}

// checkFree returns an error if the port is in another controller's hands. One
// that is missing may still turn up.
func (p port) checkFree() error {
	claim, err := p.claim()
	if err == nil {
		claim.Close()
	}
	if errors.Is(err, wire.ErrBusy) {
		return err
	}
	return nil
}

// lines returns a function that opens the port. If wireLog is not nil, it gets every byte.
func (p port) lines(wireLog *slog.Logger) func(context.Context) (*wire.Line, error) {
	return func(ctx context.Context) (*wire.Line, error) {
		conn, err := p.open(ctx)
		if err != nil {
			return nil, err
		}
		return wire.NewLine(conn, wireLog), nil
	}
}

// drivers holds the protocol of each driver that a site file can name.
var drivers = map[site.Driver]actuator.Driver{
	site.Sim: grbl.Driver, site.GRBL: grbl.Driver, site.EasyComm: easycomm.Driver, site.Rotctld: rotctld.Driver,
}

// simulate starts a simulated GRBL board that is built to fit the mount's
// limits and speed, and sets the mount's axes to match it.
func simulate(mount *site.Mount) *motorsim.Device {
	const spare = 10 // degrees of travel beyond each limit
	config := motorsim.GRBLConfig{Settings: map[int]float64{}, Shaft: new([2]float64)}
	for i := range 2 {
		axis, limits := mount.Axis(i)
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
