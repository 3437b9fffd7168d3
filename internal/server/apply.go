package server

import (
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/rig"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func (a *api) ApplyBeam(ctx context.Context, request *irsv1.ApplyBeamRequest) (*irsv1.ApplyBeamResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	packer := new(packer)
	if err := packer.choose(&r.Panel().Link.Panel, request.GetPatternFormat()); err != nil {
		return nil, err
	}
	apply := a.applyPosition
	if request.GetUser().GetTracking() != nil {
		apply = a.applyTracking
	}
	message := new(beamMessage)
	view, err := apply(ctx, r, request.GetUser(), message)
	if err != nil {
		return nil, err
	}
	switch problem := message.GetProblem(); message.GetStatus() {
	case invalidPosition, invalidTracking:
		return nil, status.Error(codes.InvalidArgument, "user."+problem)
	case outOfView:
		return nil, status.Error(codes.FailedPrecondition, problem+", so the surface keeps its pattern")
	case tooManyTracks:
		return nil, status.Error(codes.ResourceExhausted, problem)
	}
	return &irsv1.ApplyBeamResponse{
		Pose: EncodePose(view.Table.Pose), PoseEpoch: view.Epoch, MountState: mountStates[view.State],
		Weights: view.Table.Weights.Float, Beam: &message.Beam, Packing: packer.pack(message),
	}, nil
}

func (a *api) applyPosition(ctx context.Context, r *rig.Rig, u *irsv1.User, dst *beamMessage) (rig.View, error) {
	position, err := decodePosition(a.fleet.Site, "user.position", u.GetPosition())
	if err != nil {
		return rig.View{}, invalid(err)
	}
	view, beam, err := r.ApplyBeam(ctx, fastloop.User{Position: position, Uncertainty: u.GetUncertaintyM()})
	dst.encode(u.GetId(), &beam, new(direction))
	return view, err
}

func (a *api) applyTracking(ctx context.Context, r *rig.Rig, u *irsv1.User, dst *beamMessage) (rig.View, error) {
	request, refused := decodeTracking(a.fleet.Site, u, nil)
	if refused != nil {
		dst.refuse(u.GetId(), refused)
		return rig.View{}, nil
	}
	view, beam, fix, err := r.ApplyTrack(ctx, request)
	if errors.Is(err, track.ErrFull) {
		dst.refuse(u.GetId(), tracksFull)
		return view, nil
	}
	dst.encode(u.GetId(), &beam, new(direction))
	dst.addFix(fix)
	return view, err
}
