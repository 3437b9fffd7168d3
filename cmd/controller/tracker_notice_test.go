package main

import (
	"context"
	"strings"
	"testing"

	"google.golang.org/grpc"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// turningController is a scriptedController whose mount is always on the move.
type turningController struct{ scriptedController }

func (c *turningController) ApplyBeam(
	ctx context.Context, request *irsv1.ApplyBeamRequest, _ ...grpc.CallOption,
) (*irsv1.ApplyBeamResponse, error) {
	reply, err := c.scriptedController.ApplyBeam(ctx, request)
	if err == nil {
		reply.MountState = irsv1.MountState_MOUNT_STATE_MOVING
	}
	return reply, err
}

// A rotator that reports whole degrees spoils a measurement at each one, with good ones in between.
func TestTheTrackerSaysOnceThatAMoveHoldsItUp(t *testing.T) {
	controller := new(turningController)
	var said string
	loop := &tracker{
		client: &client{BeamServiceClient: controller, RotationServiceClient: controller},
		measure: func(_ context.Context, probe *irsv1.Probe) (float64, error) {
			controller.pan += float64(probe.GetBeam().GetBeamId() % 2)
			return -70, nil
		},
		show: func(step) error { return nil }, notify: func(news string) { said += news + "\n" },
		user: &irsv1.User{}, probeEvery: 3, maxReports: 5,
	}
	if err := loop.run(t.Context()); err != nil || strings.Count(said, "turns too fast") != 1 {
		t.Errorf("%v, and it said:\n%s", err, said)
	}
}
