package server

import (
	"context"
	"errors"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/calibrate"
	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/rig/surface"
	"example.com/heliostat.git/internal/slowloop"
)

var errorCodes = [...]struct {
	err  error
	code codes.Code
}{
	{actuator.ErrBeyondLimits, codes.InvalidArgument},
	{actuator.ErrAborted, codes.Aborted},
	{actuator.ErrOffline, codes.Unavailable},
	{surface.ErrSuperseded, codes.Aborted},
	{surface.ErrOffline, codes.Unavailable},
	{actuator.ErrStopped, codes.FailedPrecondition},
	{actuator.ErrUntrusted, codes.FailedPrecondition},
	{actuator.ErrFault, codes.FailedPrecondition},
	{errors.ErrUnsupported, codes.FailedPrecondition},
	{calibrate.ErrRefused, codes.FailedPrecondition},
	{characterize.ErrRefused, codes.FailedPrecondition},
	{rig.ErrTakenOver, codes.FailedPrecondition},
	{rig.ErrUnsteady, codes.FailedPrecondition},
	{rig.ErrTooFewUsers, codes.FailedPrecondition},
	{rig.ErrDisturbed, codes.Aborted},
	{slowloop.ErrMethod, codes.InvalidArgument},
	{rig.ErrStorage, codes.Internal},
	{fair.ErrBusy, codes.ResourceExhausted},
	{context.Canceled, codes.Canceled},
	{context.DeadlineExceeded, codes.DeadlineExceeded},
}

// toStatus gives a handler's error its gRPC code.
func toStatus(err error) *status.Status {
	for _, e := range errorCodes {
		if errors.Is(err, e.err) {
			return status.New(e.code, validText(err.Error()))
		}
	}
	return status.Convert(err)
}

// invalid marks an error as the caller's.
func invalid(err error) error {
	if err == nil {
		return nil
	}
	return status.Error(codes.InvalidArgument, err.Error())
}

// validText makes text that may quote a noisy line fit for a protobuf string.
func validText(s string) string { return strings.ToValidUTF8(s, "?") }
