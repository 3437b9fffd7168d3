package server

import (
	"cmp"
	"context"

	"google.golang.org/grpc"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

type (
	characterizeStream   = grpc.BidiStreamingServer[irsv1.CharacterizeRequest, irsv1.CharacterizeResponse]
	characterizeDialogue = dialogue[irsv1.CharacterizeRequest, irsv1.CharacterizeResponse]
)

func (a *api) Characterize(stream characterizeStream) error {
	caller := characterizeDialogue{stream}
	applied, err := a.characterize(stream.Context(), caller)
	if err != nil {
		return err
	}
	return caller.tell(&irsv1.CharacterizeResponse{Step: &irsv1.CharacterizeResponse_Applied{Applied: applied}})
}

// characterize makes one run, up to the caller's verdict. The rig is free again while that is awaited.
func (a *api) characterize(ctx context.Context, caller characterizeDialogue) (applied bool, err error) {
	first, err := opening(ctx, caller)
	if err != nil {
		return false, err
	}
	r, err := a.rig(first.GetPanel())
	if err != nil {
		return false, err
	}
	setup, err := a.decodeSetup(r, first.GetStart())
	if err != nil {
		return false, invalid(err)
	}
	result, err := survey(ctx, caller, r, setup)
	if err != nil || result == nil {
		return false, err
	}
	report, err := a.compare(ctx, r, result)
	if err != nil {
		return false, err
	}
	turn := &irsv1.CharacterizeResponse{Step: &irsv1.CharacterizeResponse_Result{Result: report}}
	verdict, err := exchange(ctx, caller, turn, "accept")
	if err != nil || !verdict.GetAccept() {
		return false, err
	}
	return true, r.SetCharacterization(&result.Element)
}

func (a *api) decodeSetup(r *rig.Rig, start *irsv1.CharacterizationStart) (characterize.Setup, error) {
	panel := r.Panel()
	receiver, err := decodePosition(a.fleet.Site, "start.receiver", start.GetReceiver())
	setup := characterize.Setup{
		Link: panel.Link, Limits: panel.Mount.Limits, Receiver: receiver,
		Poses: int(start.GetMaxPoses()), PencilOnly: panel.Steering == site.ByAngles,
	}
	poses := float64(start.GetMaxPoses())
	return setup, cmp.Or(err, geometry.Between(0, characterize.MaxPoses).Check("start.max_poses", poses))
}

// survey takes the mount along the route and back. There is no result if the caller declines the route.
func survey(
	ctx context.Context, caller characterizeDialogue, r *rig.Rig, setup characterize.Setup,
) (_ *characterize.Result, err error) {
	tour, err := r.BeginTour(ctx, "a characterization")
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(tour.End(), err) }() // a mount that is not back is the graver news
	ctx = tour.Context()
	setup.From = tour.Origin
	setup.Link.Panel.Mount = tour.Table().Link().Panel.Mount // as calibrated
	route, err := characterize.Route(setup)
	if err != nil {
		return nil, err
	}
	turn := &irsv1.CharacterizeResponse{Step: &irsv1.CharacterizeResponse_Route{Route: encodeRoute(setup.From, route)}}
	consent, err := exchange(ctx, caller, turn, "proceed")
	if err != nil || !consent.GetProceed() {
		return nil, err
	}
	result, err := characterize.Run(ctx, setup, route, tour.Move, func(p characterize.Probe) (float64, error) {
		probe := &irsv1.Probe{Index: uint32(p.Index), Count: uint32(p.Total), Position: EncodePosition(setup.Receiver)}
		turn := &irsv1.CharacterizeResponse{Step: &irsv1.CharacterizeResponse_Probe{Probe: probe}}
		return measure(ctx, caller, tour.Procedure, p.Beam, probe, turn)
	})
	return &result, err
}

// compare encodes a result for the panel's target. That takes plans, which are not refused: the result was dear.
func (a *api) compare(
	ctx context.Context, r *rig.Rig, result *characterize.Result,
) (message *irsv1.CharacterizationResult, err error) {
	err = a.fleet.Pool.Insist(ctx, fair.Plans, planPlaces, func(ctx context.Context) error {
		problem, _ := r.Problem(r.Status().Target) // without users it has no target
		message, err = EncodeCharacterizationResult(ctx, *result, problem)
		return err
	})
	return message, err
}

func (a *api) ClearCharacterization(
	_ context.Context, request *irsv1.ClearCharacterizationRequest,
) (*irsv1.ClearCharacterizationResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	if err := r.SetCharacterization(nil); err != nil {
		return nil, err
	}
	return &irsv1.ClearCharacterizationResponse{Panel: encodePanel(r)}, nil
}
