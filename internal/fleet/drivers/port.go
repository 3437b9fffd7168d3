package drivers

import (
	"context"
	"errors"
	"io"
	"log/slog"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/wire"
)

// Port is the way to a device.
type Port struct {
	open func(context.Context) (io.ReadWriteCloser, error)
	// claim locks the port without talking to the device.
	claim func() (io.Closer, error)
}

func serialPort(path string, baud int) Port {
	return Port{
		open:  func(context.Context) (io.ReadWriteCloser, error) { return wire.OpenSerial(path, baud) },
		claim: func() (io.Closer, error) { return wire.ClaimSerial(path) },
	}
}

// SurfacePort returns the port of a panel's elements.
func SurfacePort(s *site.Surface) Port { return serialPort(s.Port, s.Baud) }

// MountPort returns the port of a mount that is not simulated.
func MountPort(mount *site.Mount) Port {
	if mount.Driver != site.Rotctld {
		return serialPort(mount.Port, mount.Baud)
	}
	return Port{
		open:  func(ctx context.Context) (io.ReadWriteCloser, error) { return wire.OpenTCP(ctx, mount.Port) },
		claim: func() (io.Closer, error) { return wire.ClaimTCP(mount.Port) },
	}
}

// CheckFree returns an error if the port is in another controller's hands. One
// that is missing may still turn up.
func (p Port) CheckFree() error {
	claim, err := p.claim()
	if err == nil {
		claim.Close()
	}
	if errors.Is(err, wire.ErrBusy) {
		return err
	}
	return nil
}

// Lines returns a function that opens the port. If wireLog is not nil, it gets every byte.
func (p Port) Lines(wireLog *slog.Logger) func(context.Context) (*wire.Line, error) {
	return func(ctx context.Context) (*wire.Line, error) {
		conn, err := p.open(ctx)
		if err != nil {
			return nil, err
		}
		return wire.NewLine(conn, wireLog), nil
	}
}
