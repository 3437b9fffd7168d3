package server

import (
	"context"
	"crypto/tls"
	"path"
	"runtime/debug"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	reflectionv1 "google.golang.org/grpc/reflection/grpc_reflection_v1"
	reflectionv1alpha "google.golang.org/grpc/reflection/grpc_reflection_v1alpha"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/server/access"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// lesserRoles lists the RPCs that need less than an operator. A new one is
// operator-only until it is listed.
var lesserRoles = map[string]access.Role{
	healthpb.Health_Check_FullMethodName: access.Anyone,
	healthpb.Health_Watch_FullMethodName: access.Anyone,

	healthpb.Health_List_FullMethodName:                                    access.BaseStation, // it names the panels
	reflectionv1.ServerReflection_ServerReflectionInfo_FullMethodName:      access.BaseStation,
	reflectionv1alpha.ServerReflection_ServerReflectionInfo_FullMethodName: access.BaseStation,

	irsv1.BeamService_ComputeBeams_FullMethodName:        access.BaseStation,
	irsv1.BeamService_StreamBeams_FullMethodName:         access.BaseStation,
	irsv1.BeamService_ApplyBeam_FullMethodName:           access.BaseStation,
	irsv1.BeamService_ChoosePaths_FullMethodName:         access.BaseStation,
	irsv1.RotationService_ListBuildings_FullMethodName:   access.BaseStation,
	irsv1.RotationService_ListPanels_FullMethodName:      access.BaseStation,
	irsv1.RotationService_WatchPanels_FullMethodName:     access.BaseStation,
	irsv1.RotationService_PlanRotation_FullMethodName:    access.BaseStation,
	irsv1.RotationService_GetCoverage_FullMethodName:     access.BaseStation,
	irsv1.RotationService_GetPoseMap_FullMethodName:      access.BaseStation,
	irsv1.RotationService_ListRecentUsers_FullMethodName: access.BaseStation,
	irsv1.RotationService_ReportLocations_FullMethodName: access.BaseStation,
	irsv1.RotationService_Stop_FullMethodName:            access.BaseStation,
}

func (a *api) guardUnary(
	ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler,
) (reply any, err error) {
	err = a.guard(ctx, info.FullMethod, func() error {
		reply, err = handler(ctx, request)
		return err
	})
	return reply, err
}

func (a *api) guardStream(
	service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler,
) error {
	return a.guard(stream.Context(), info.FullMethod, func() error { return handler(service, stream) })
}

// guard runs every call. It checks the caller's role, gives errors their codes,
// and keeps a bug in one handler from ending a process that may have a mount in motion.
func (a *api) guard(ctx context.Context, method string, call func() error) (err error) {
	needs, listed := lesserRoles[method]
	if !listed {
		needs = access.Operator
	}
	switch role := a.roleOf(ctx); {
	case role == access.Anyone && needs > role:
		return status.Error(codes.Unauthenticated, "this controller needs a valid token or client certificate")
	case needs > role:
		return status.Errorf(codes.PermissionDenied,
			"%s needs the %v role, and this credential has the %v role", path.Base(method), needs, role)
	}
	defer func() {
		if p := recover(); p != nil {
			a.log.Error("a handler panicked", "method", method, "panic", p, "stack", string(debug.Stack()))
			err = status.Error(codes.Internal, "the controller hit a bug; its log has the details")
		}
		if !listed {
			a.log.Info("command", "method", method, "code", status.Code(err).String())
		}
	}()
	return toStatus(call()).Err()
}

func (a *api) roleOf(ctx context.Context) access.Role {
	var authorization string
	if values := metadata.ValueFromIncomingContext(ctx, "authorization"); len(values) > 0 {
		authorization = values[0]
	}
	var connection *tls.ConnectionState
	if p, ok := peer.FromContext(ctx); ok {
		if info, ok := p.AuthInfo.(credentials.TLSInfo); ok {
			connection = &info.State
		}
	}
	return a.access.Role(authorization, connection)
}
