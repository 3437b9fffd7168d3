package drivers

import (
	"context"
	"io"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	"example.com/heliostat.git/internal/site"
)

// Simulate starts a simulated GRBL board that is built to fit the mount's
// limits and speed, and sets the mount's axes to match it.
func Simulate(mount *site.Mount) (*motorsim.Device, Port) {
	const spare = 10 // degrees of travel beyond each limit
	config := grblsim.Config{Settings: map[int]float64{}, Shaft: new([2]float64)}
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
	board := motorsim.Start(grblsim.New(config), motorsim.Options{})
	return board, Port{open: func(context.Context) (io.ReadWriteCloser, error) { return board.Connect() }}
}
