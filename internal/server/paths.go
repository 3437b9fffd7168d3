package server

import (
	"context"
	"errors"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func (a *api) ChoosePaths(ctx context.Context, request *irsv1.ChoosePathsRequest) (*irsv1.ChoosePathsResponse, error) {
	s, users := a.fleet.Site, request.GetUsers()
	if err := checkUserCount(len(users)); err != nil {
		return nil, err
	}
	if fit := choicesThatFit(s, users); fit < len(users) {
		return nil, status.Errorf(codes.ResourceExhausted,
			"users: %d are too many for this site's panels; %d users would fit, so split the batch", len(users), fit)
	}
	reply := new(irsv1.ChoosePathsResponse)
	var rated []fastloop.User
	var choices []*irsv1.PathChoice // of those who are rated
	for _, u := range users {
		choice := &irsv1.PathChoice{UserId: u.GetId()}
		reply.Choices = append(reply.Choices, choice)
		user, err := decodePlacedUser(s, u)
		if err != nil {
			choice.Path = irsv1.Path_PATH_NONE
			choice.Problem = err.Error()
			choice.SnrDb, choice.DirectSnrDb = channel.FloorDB, channel.FloorDB
			continue
		}
		rated = append(rated, user)
		choices = append(choices, choice)
	}
	return reply, a.rate(ctx, rated, func(ctx context.Context) error { return a.choose(ctx, reply, rated, choices) })
}

// choose fills in the reply's panels, and the choice for each user. It fails only when ctx ends.
func (a *api) choose(
	ctx context.Context, reply *irsv1.ChoosePathsResponse, users []fastloop.User, choices []*irsv1.PathChoice,
) error {
	for i, choice := range choices {
		if err := ctx.Err(); err != nil {
			return err
		}
		choice.Path = irsv1.Path_PATH_DIRECT
		choice.DirectSnrDb = a.direct.DirectSNR(users[i].Position)
		choice.SnrDb = choice.GetDirectSnrDb()
	}
	for _, r := range a.fleet.Rigs {
		panel, snrs, err := rateOver(ctx, r, users)
		if err != nil {
			return err
		}
		reply.Panels = append(reply.Panels, panel)
		for i, choice := range choices {
			choice.PanelSnrDb = append(choice.PanelSnrDb, snrs[i])
			if snrs[i] > choice.GetSnrDb() {
				choice.Path = irsv1.Path_PATH_PANEL
				choice.Panel = panel.GetName()
				choice.SnrDb = snrs[i]
			}
		}
	}
	return nil
}

// decodePlacedUser returns a user who must have a position.
func decodePlacedUser(s *site.Site, u *irsv1.User) (fastloop.User, error) {
	user, err := decodeUser(s, u)
	switch {
	case u.GetTracking() != nil:
		err = errors.New("tracking: a choice of paths cannot track; give the track's estimated_position instead")
	case err == nil && !geometry.Between(0, geometry.Extent.Max).Contains(user.Uncertainty):
		err = errors.New(beamStatuses[fastloop.InvalidUncertainty].problem)
	}
	return user, err
}

// choicesThatFit returns how many of the users, from the first, one call can take.
func choicesThatFit(s *site.Site, users []*irsv1.User) int {
	const maxElements = 1 << 26 // over all beams
	const framing, longestName = 36, 128
	elements := 0
	for i := range s.Panels {
		elements += s.Panels[i].Link.Panel.Grid.Len()
	}
	users = users[:min(len(users), maxElements/elements)]
	room := MaxMessageBytes - len(s.Panels)*(2*framing+longestName+longestProblem)
	for i, u := range users {
		room -= framing + len(u.GetId()) + max(longestName+8*len(s.Panels), longestProblem)
		if room < 0 {
			return i
		}
	}
	return len(users)
}

// rateOver returns a panel as it stands, and the SNR of each user's beam. It fails only when ctx ends.
func rateOver(ctx context.Context, r *rig.Rig, users []fastloop.User) (*irsv1.CandidatePanel, []float64, error) {
	panel := &irsv1.CandidatePanel{Name: r.Panel().Name}
	view, unknown := r.View()
	if unknown != nil {
		problem := unknown.Error()
		panel.Problem = validText(problem[:min(len(problem), longestProblem)])
		return panel, slices.Repeat([]float64{channel.FloorDB}, len(users)), ctx.Err()
	}
	panel.Pose, panel.PoseEpoch = EncodePose(view.Table.Pose), view.Epoch
	snrs := make([]float64, 0, len(users))
	var beams [32]fastloop.Beam // few at a time, as each holds a pattern
	for some := range slices.Chunk(users, len(beams)) {
		if err := steer(ctx, r.Panel(), view, beams[:len(some)], some); err != nil {
			return nil, nil, err
		}
		for i := range some {
			snrs = append(snrs, beams[i].SNR)
		}
	}
	return panel, snrs, nil
}
