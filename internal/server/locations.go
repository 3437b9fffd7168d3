package server

import (
	"context"
	"errors"
	"time"

	"example.com/heliostat.git/internal/slowloop/crowd"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func (a *api) ReportLocations(
	_ context.Context, request *irsv1.ReportLocationsRequest,
) (*irsv1.ReportLocationsResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	if err := checkUserCount(len(request.GetUsers())); err != nil {
		return nil, err
	}
	reply := &irsv1.ReportLocationsResponse{}
	sightings := make([]crowd.Sighting, 0, len(request.GetUsers()))
	for i, u := range request.GetUsers() {
		position, err := decodePosition(a.fleet.Site, "position", u.GetPosition())
		switch {
		case u.GetTracking() != nil:
			err = errors.New("tracking: a report of locations cannot track; ask for this user's beams instead")
		case err == nil && !r.CanSee(position):
			err = errors.New("position: it lies on the panel itself")
		}
		if err != nil {
			reply.Rejections = append(reply.Rejections, &irsv1.Rejection{Index: uint32(i), Problem: err.Error()})
			continue
		}
		sightings = append(sightings, crowd.Sighting{ID: u.GetId(), Position: position})
	}
	r.Crowd().Report(time.Now(), sightings)
	reply.AcceptedCount = uint32(len(sightings))
	return reply, nil
}

func (a *api) ListRecentUsers(
	_ context.Context, request *irsv1.ListRecentUsersRequest,
) (*irsv1.ListRecentUsersResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	return &irsv1.ListRecentUsersResponse{
		Positions:    encodePositions(r.Crowd().Recent(time.Now())),
		TrackedUsers: encodeTracks(r.Tracks()),
	}, nil
}
