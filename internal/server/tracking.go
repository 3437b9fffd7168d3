package server

import (
	"errors"
	"fmt"
	"slices"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// The limits of one tracked user in one request.
const (
	maxIDBytes = 128
	maxReports = 64
)

// shownTracks bounds the tracks in a ListRecentUsersResponse.
const shownTracks = 256

var powers = geometry.Between(-300, 300)

var (
	cannotTrack = &refusal{invalidTracking, "tracking: it needs a running controller; give a position instead"}
	tracksFull  = &refusal{tooManyTracks, fmt.Sprintf(
		"the panel has %d tracks, which is the limit; try again when one that is no longer asked for has expired",
		track.MaxTracks)}
)

// decodeTracking returns the step that a user with `tracking` asks for. Its reports reuse the buffer.
func decodeTracking(s *site.Site, u *irsv1.User, buffer []track.Report) (track.Request, *refusal) {
	request := track.Request{ID: u.GetId(), Hold: u.GetTracking().GetHold(), Reports: buffer[:0]}
	if err := checkTracking(u); err != nil {
		return request, &refusal{invalidTracking, err.Error()}
	}
	for _, r := range u.GetTracking().GetReports() {
		report := track.Report{BeamID: r.GetBeamId(), Unheard: r.GetUnheard()}
		if !report.Unheard {
			report.PowerDB = r.GetPowerDb()
		}
		request.Reports = append(request.Reports, report)
	}
	if u.GetPosition() == nil {
		return request, nil
	}
	position, err := decodePosition(s, "position", u.GetPosition())
	if err != nil {
		return request, &refusal{invalidPosition, err.Error()}
	}
	if !geometry.Between(0, geometry.Extent.Max).Contains(u.GetUncertaintyM()) {
		return request, &beamStatuses[fastloop.InvalidUncertainty]
	}
	request.Start = &fastloop.User{Position: position, Uncertainty: u.GetUncertaintyM()}
	return request, nil
}

func checkTracking(u *irsv1.User) error {
	reports := u.GetTracking().GetReports()
	switch {
	case u.GetId() == "":
		return errors.New("id: is required with tracking, since it names the track")
	case len(u.GetId()) > maxIDBytes:
		return fmt.Errorf("id: %d bytes is over the limit of %d with tracking", len(u.GetId()), maxIDBytes)
	case len(reports) > maxReports:
		return fmt.Errorf("tracking.reports: %d is over the limit of %d a request, so send the newest",
			len(reports), maxReports)
	}
	for i, r := range reports {
		if !r.GetUnheard() && !powers.Contains(r.GetPowerDb()) {
			return fmt.Errorf("tracking.reports[%d].power_db: %g is outside %v; set unheard if there was no signal",
				i, r.GetPowerDb(), powers)
		}
	}
	return nil
}

// serveTracked answers for the i-th user, who has `tracking`. It fails only for what is not that user's alone.
func (b *batch) serveTracked(s *site.Site, r *rig.Rig, view rig.View, i int, u *irsv1.User) error {
	message := b.messages[i]
	request, refused := decodeTracking(s, u, b.reports)
	b.reports = request.Reports
	if first, seen := b.tracked[request.ID]; seen && refused == nil {
		refused = &refusal{invalidTracking, fmt.Sprintf(
			"id: users[%d] has it too; put all of a track's reports in one user", first)}
	}
	if refused != nil {
		message.refuse(request.ID, refused)
		return nil
	}
	if b.tracked == nil {
		b.tracked = map[string]int{}
	}
	b.tracked[request.ID] = i

	fix, err := r.Track(&b.beams[i], view, request)
	switch {
	case errors.Is(err, track.ErrFull):
		message.refuse(request.ID, tracksFull)
	case err != nil:
		return err
	default:
		message.encode(request.ID, &b.beams[i], &b.incidence)
		message.addFix(fix)
	}
	return nil
}

func encodeTrackState(s track.State) irsv1.TrackState {
	if s == track.Locked {
		return irsv1.TrackState_TRACK_STATE_LOCKED
	}
	return irsv1.TrackState_TRACK_STATE_SEARCHING
}

// encodeTracks returns the tracks to show, the locked ones first. It reorders its argument.
func encodeTracks(fixes []track.Fix) []*irsv1.TrackedUser {
	slices.SortStableFunc(fixes, func(a, b track.Fix) int {
		return int(encodeTrackState(b.State) - encodeTrackState(a.State))
	})
	users := make([]*irsv1.TrackedUser, min(len(fixes), shownTracks))
	for i := range users {
		users[i] = &irsv1.TrackedUser{
			TrackState:        encodeTrackState(fixes[i].State),
			EstimatedPosition: EncodePosition(fixes[i].Position),
			UncertaintyM:      fixes[i].Uncertainty,
		}
	}
	return users
}
