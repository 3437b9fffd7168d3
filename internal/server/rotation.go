package server

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func (a *api) ListPanels(_ context.Context, request *irsv1.ListPanelsRequest) (*irsv1.ListPanelsResponse, error) {
	rigs, err := a.rigs(request.GetPanel())
	if err != nil {
		return nil, err
	}
	return &irsv1.ListPanelsResponse{Panels: encodePanels(rigs), Origin: encodeOrigin(a.fleet.Site.Origin)}, nil
}

func (a *api) WatchPanels(
	request *irsv1.WatchPanelsRequest, stream grpc.ServerStreamingServer[irsv1.WatchPanelsResponse],
) error {
	rigs, err := a.rigs(request.GetPanel())
	if err != nil {
		return err
	}
	var sent *irsv1.WatchPanelsResponse
	return a.onEveryChange(stream.Context(), func() error {
		now := &irsv1.WatchPanelsResponse{Panels: encodePanels(rigs)}
		if proto.Equal(now, sent) {
			return nil
		}
		sent = now
		return stream.Send(now)
	})
}

func (a *api) SetTarget(ctx context.Context, request *irsv1.SetTargetRequest) (*irsv1.SetTargetResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	target, err := decodeTarget(a.fleet.Site, r.Panel(), request.GetTarget())
	if err != nil {
		return nil, invalid(err)
	}
	if err := r.SetTarget(ctx, target); err != nil {
		return nil, err
	}
	return &irsv1.SetTargetResponse{Panel: encodePanel(r)}, nil
}

func (a *api) Move(ctx context.Context, request *irsv1.MoveRequest) (*irsv1.MoveResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	if request.GetPose() == nil {
		return nil, invalid(errors.New("pose: is required"))
	}
	if err := r.Move(ctx, decodePose(request.GetPose())); err != nil {
		return nil, err
	}
	return &irsv1.MoveResponse{Panel: encodePanel(r)}, nil
}

func (a *api) Home(ctx context.Context, request *irsv1.HomeRequest) (*irsv1.HomeResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	var at *geometry.Pose
	if request.GetAt() != nil {
		at = new(decodePose(request.GetAt()))
	}
	if err := r.Home(ctx, at); err != nil {
		return nil, err
	}
	return &irsv1.HomeResponse{Panel: encodePanel(r)}, nil
}

// Stop takes no notice of its context: a caller who hangs up still wants the mount stopped.
func (a *api) Stop(_ context.Context, request *irsv1.StopRequest) (*irsv1.StopResponse, error) {
	rigs, err := a.rigs(request.GetPanel())
	if err != nil {
		return nil, err
	}
	errs := make([]error, len(rigs))
	var wg sync.WaitGroup
	for i, r := range rigs {
		wg.Go(func() {
			if err := r.Stop(); err != nil {
				errs[i] = fmt.Errorf("panel %q: %w", r.Panel().Name, err)
			}
		})
	}
	wg.Wait()
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return &irsv1.StopResponse{Panels: encodePanels(rigs)}, nil
}

func (a *api) Resume(_ context.Context, request *irsv1.ResumeRequest) (*irsv1.ResumeResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	if err := r.Resume(); err != nil {
		return nil, err
	}
	return &irsv1.ResumeResponse{Panel: encodePanel(r)}, nil
}
