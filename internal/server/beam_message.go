package server

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const (
	outOfView       = irsv1.BeamStatus_BEAM_STATUS_OUT_OF_VIEW
	invalidPosition = irsv1.BeamStatus_BEAM_STATUS_INVALID_POSITION
	invalidTracking = irsv1.BeamStatus_BEAM_STATUS_INVALID_TRACKING
	tooManyTracks   = irsv1.BeamStatus_BEAM_STATUS_TOO_MANY_TRACKS
)

// refusal is why one user gets no beam.
type refusal struct {
	status  irsv1.BeamStatus
	problem string
}

var beamStatuses = [...]refusal{
	fastloop.UserHidden:         {outOfView, "the user is outside the panel's field of view"},
	fastloop.BaseStationHidden:  {outOfView, "the base station is outside the panel's field of view"},
	fastloop.InvalidPosition:    {invalidPosition, "position: it lies on the panel's centre"},
	fastloop.InvalidUncertainty: {invalidPosition, "uncertainty_m: it must be finite and not negative"},
}

// beamMessage is a Beam with the memory behind it, so that it can be filled again and again.
type beamMessage struct {
	irsv1.Beam
	departure direction
	direct    irsv1.Beam_DirectSnrDb
	packed    []byte
}

// encode makes m the message of a beam. The beams of one pose may share their incidence.
func (m *beamMessage) encode(id string, b *fastloop.Beam, incidence *direction) {
	if b.Status != fastloop.OK {
		m.refuse(id, &beamStatuses[b.Status])
		if m.GetStatus() == outOfView {
			m.direct.DirectSnrDb = b.DirectSNR
		}
		return
	}
	m.Beam = irsv1.Beam{
		UserId: id, Status: irsv1.BeamStatus_BEAM_STATUS_OK,
		PhasesRad: b.Phases, States: b.States, SnrDb: b.SNR, CoherenceDb: b.Coherence,
		Incidence: incidence.towards(b.Incidence), Departure: m.departure.towards(b.Departure),
		ObstructionDb: b.Obstruction, Direct: &m.direct,
	}
	m.direct.DirectSnrDb = b.DirectSNR
}

// refuse makes m the message of a user who gets no beam.
func (m *beamMessage) refuse(id string, why *refusal) {
	m.Beam = irsv1.Beam{
		UserId: id, Status: why.status, Problem: why.problem, SnrDb: channel.FloorDB, CoherenceDb: channel.FloorDB,
		Direct: &m.direct,
	}
	m.direct.DirectSnrDb = channel.FloorDB
}

// addFix adds what is known of a tracked user.
func (m *beamMessage) addFix(fix track.Fix) {
	m.BeamId = fix.BeamID
	m.TrackState = encodeTrackState(fix.State)
	m.EstimatedPosition = EncodePosition(fix.Position)
	m.UncertaintyM = fix.Uncertainty
}

// direction is the message of the direction to a position in the panel's frame.
type direction struct {
	message irsv1.Direction
	to      r3.Vec
}

func (d *direction) towards(to r3.Vec) *irsv1.Direction {
	if to != d.to {
		d.to = to
		d.message.AzimuthDeg = math.Atan2(to.Y, to.Z) / geometry.Degree
		d.message.ElevationDeg = math.Atan2(-to.X, math.Sqrt(to.Y*to.Y+to.Z*to.Z)) / geometry.Degree
	}
	return &d.message
}
