package channel

import (
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/town"
)

// Sight is a link among its buildings. They are judged from the mount's pivot, so no pose changes it.
type Sight struct {
	Town *town.Town
	// Panel and Station are the two places, each clear of the wall or roof that carries it.
	Panel, Station r3.Vec
	// StationLoss is what the buildings cost the leg between them, in dB.
	StationLoss float64
}

// Sight returns the link among its buildings.
func (l *Link) Sight() Sight {
	s := Sight{Town: l.Town}
	s.Panel, _ = l.Town.Outside(l.Panel.Mount.Pivot)
	s.Station, _ = l.Town.Outside(l.BaseStation.Position)
	s.StationLoss = l.Town.Loss(s.Station, s.Panel, l.Wavelength)
	return s
}

// Obstruction returns the dB that the buildings cost both legs of the way to a user.
func (s *Sight) Obstruction(user r3.Vec, wavelength float64) float64 {
	return s.StationLoss + s.Town.Loss(s.Panel, user, wavelength)
}
