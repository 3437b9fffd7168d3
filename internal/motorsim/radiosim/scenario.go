package radiosim

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

// Scenario is the truth about a panel and its users. It comes from
// ParseScenario or LoadScenario, and its times count from a Station's start.
type Scenario struct {
	// Truth is the channel. Scenario.Radio gives it a source of scatter.
	Truth Radio
	Users []User
	Seed  uint64

	// Period is the time that one report covers.
	Period time.Duration
	// OffsetDB is added to each reported power.
	OffsetDB float64
	// WholeDB rounds what is reported to whole decibels.
	WholeDB bool
}

// Radio returns a radio on the true channel. Each stream has its own scatter.
func (s *Scenario) Radio(stream uint64) *Radio {
	radio := s.Truth
	radio.Rand = rand.New(rand.NewPCG(s.Seed, stream))
	return &radio
}

// Reported returns a measured power as it is reported: with the offset, and rounded.
func (s *Scenario) Reported(dBm float64) float64 { return s.round(dBm + s.OffsetDB) }

func (s *Scenario) round(db float64) float64 {
	if s.WholeDB {
		return math.Round(db)
	}
	return db
}

// User is a phone that stands or walks.
type User struct {
	RNTI uint16
	// Waypoints are walked in order. The user waits at the first, and stays at the last.
	Waypoints []r3.Vec
	Speed     float64 // metres a second
	Wait      time.Duration
	// Loop leads from the last waypoint back to the first, again and again.
	Loop       bool
	Blocked    []Interval
	Reconnects []Reconnect // in order of time
}

// Interval is a stretch of time that includes From, and not To.
type Interval struct{ From, To time.Duration }

// Reconnect is a change of RNTI.
type Reconnect struct {
	At   time.Duration
	RNTI uint16
}

// Position returns where the user is at a time.
func (u *User) Position(at time.Duration) r3.Vec {
	route := u.Waypoints
	walked := u.Speed * max(at-u.Wait, 0).Seconds()
	if u.Loop {
		route = append(slices.Clip(route), route[0])
		if lap := routeLength(route); lap > 0 {
			walked = math.Mod(walked, lap)
		}
	}
	for i := range len(route) - 1 {
		leg := routeLength(route[i : i+2])
		if walked < leg {
			return geometry.Lerp(route[i], route[i+1], walked/leg)
		}
		walked -= leg
	}
	return route[len(route)-1]
}

func routeLength(route []r3.Vec) (length float64) {
	for i := range len(route) - 1 {
		length += geometry.Length(r3.Sub(route[i+1], route[i]))
	}
	return length
}

func (u *User) blocked(at time.Duration) bool {
	return slices.ContainsFunc(u.Blocked, func(i Interval) bool { return i.From <= at && at < i.To })
}

func (u *User) rnti(at time.Duration) uint16 {
	rnti := u.RNTI
	for _, r := range u.Reconnects {
		if r.At <= at {
			rnti = r.RNTI
		}
	}
	return rnti
}
