package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// probingTurn is the caller's turn in a procedure that measures by radio.
type probingTurn[Request any] interface {
	*Request
	proto.Message
	GetPowerDbm() float64
}

func hasStep(request proto.Message, step string) bool {
	m := request.ProtoReflect()
	return m.Has(m.Descriptor().Fields().ByName(protoreflect.Name(step)))
}

// opening returns the caller's first turn, which must be a start.
func opening[Request, Response any, Turn probingTurn[Request]](
	ctx context.Context, caller dialogue[Request, Response],
) (Turn, error) {
	first, err := caller.ask(ctx, nil, "start")
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if !hasStep(Turn(first), "start") {
		return nil, invalid(errors.New("start: is required in the first request"))
	}
	return first, nil
}

// exchange sends the controller's turn, and returns the caller's, which must be the named step.
func exchange[Request, Response any, Turn probingTurn[Request]](
	ctx context.Context, caller dialogue[Request, Response], turn *Response, step string,
) (Turn, error) {
	request, err := caller.ask(ctx, turn, step)
	switch {
	case errors.Is(err, io.EOF):
		return nil, status.Errorf(codes.Aborted, "the stream ended where %s was due, so nothing has changed", step)
	case err != nil:
		return nil, err
	case !hasStep(Turn(request), step):
		return nil, invalid(fmt.Errorf("%s: is required at this step", step))
	}
	return request, nil
}

// measure shows a beam, and returns the power that the caller received under it.
// It completes the probe with the beam and the pose, and sends the turn that holds that probe.
func measure[Request, Response any, Turn probingTurn[Request]](
	ctx context.Context, caller dialogue[Request, Response], run *rig.Procedure,
	beam *fastloop.Beam, probe *irsv1.Probe, turn *Response,
) (float64, error) {
	if err := run.Show(ctx, beam); err != nil {
		return 0, err
	}
	message := new(beamMessage)
	message.encode("", beam, new(direction))
	probe.Beam = &message.Beam
	probe.Pose = EncodePose(run.Table().Pose)
	probe.Weights = run.Table().Weights.Float
	answer, err := exchange[Request, Response, Turn](ctx, caller, turn, "power_dbm")
	if err != nil {
		return 0, err
	}
	power := answer.GetPowerDbm()
	return power, cmp.Or(invalid(geometry.Between(-500, 500).Check("power_dbm", power)), run.Steady())
}
