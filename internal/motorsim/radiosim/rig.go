package radiosim

import (
	"encoding/hex"
	"fmt"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// Rig tells the true state of a mount and its panel. While either function
// fails, no user is heard.
type Rig struct {
	Pose func() (geometry.Pose, error)
	// States returns the index of each element's state.
	States func() ([]byte, error)
}

// DeviceRig returns the rig of two simulators in this process. The mount's axes
// must be those that the controller uses for shaft.
func DeviceRig(mount *site.Mount, shaft, surface *motorsim.Device) Rig {
	return Rig{
		Pose: func() (geometry.Pose, error) {
			x, y := shaft.Shaft()
			return ShaftPose(mount, x, y), nil
		},
		States: func() ([]byte, error) { return PatternStates(surface.Pattern()) },
	}
}

// ShaftPose returns the pose of a mount whose shaft is at x and y, in the device's units.
func ShaftPose(mount *site.Mount, x, y float64) geometry.Pose {
	angle := func(i int, units float64) float64 {
		axis, limits := mount.Axis(i)
		if !axis.Motor {
			return limits.Min
		}
		return axis.Degrees(units)
	}
	return geometry.Pose{Pan: angle(0, x), Tilt: angle(1, y)}
}

// PatternStates returns the state of each element of an OpenSourceRIS panel.
// The pattern starts at the top left, and the elements at the bottom left.
func PatternStates(pattern string) ([]byte, error) {
	const side = 16
	bits, err := hex.DecodeString(pattern)
	if err != nil || len(bits)*8 != side*side {
		return nil, fmt.Errorf("the pattern %.80q is not 64 hex digits", pattern)
	}
	states := make([]byte, side*side)
	for i := range states {
		row, column := side-1-i/side, i%side
		states[row*side+column] = bits[i/8] >> (7 - i%8) & 1
	}
	return states, nil
}
