// Package server puts a fleet of rigs on gRPC and HTTP. Its handlers convert, call and
// map errors, and no more.
package server

import (
	"context"
	"log/slog"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/server/access"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// MaxMessageBytes bounds requests and replies. It is what gRPC clients accept by default.
const MaxMessageBytes = 4 << 20

// api implements the services.
type api struct {
	irsv1.UnsafeBeamServiceServer // so that a missing handler fails to compile
	irsv1.UnsafeRotationServiceServer

	fleet   *fleet.Fleet
	log     *slog.Logger
	access  *access.Policy
	metrics *metrics
	health  *health.Server
	// direct rates the path from the base station alone, which is the same for every panel.
	direct *fastloop.Panel
}

func newAPI(config Config) *api {
	return &api{
		fleet: config.Fleet, access: config.Access, log: config.Log,
		health: health.NewServer(), metrics: newMetrics(config.Fleet),
		direct: fastloop.NewPanel(config.Fleet.Site.Panels[0].Link),
	}
}

// newGRPC returns a gRPC server with every service on it.
func (a *api) newGRPC(options ...grpc.ServerOption) *grpc.Server {
	s := grpc.NewServer(append(options,
		grpc.MaxRecvMsgSize(MaxMessageBytes),
		grpc.MaxConcurrentStreams(1024),
		// Fixed windows bound what a stream that is not being read can queue, and
		// spare each request a ping that would size them.
		grpc.StaticStreamWindowSize(256<<10),
		grpc.StaticConnWindowSize(4<<20),
		// A client that vanishes without closing is found out within 8 s, which halts its Move.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 2 * time.Second, Timeout: 6 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{
			MinTime: 500 * time.Millisecond, PermitWithoutStream: true,
		}),
		grpc.UnaryInterceptor(a.guardUnary),
		grpc.StreamInterceptor(a.guardStream),
	)...)
	irsv1.RegisterBeamServiceServer(s, a)
	irsv1.RegisterRotationServiceServer(s, a)
	healthpb.RegisterHealthServer(s, a.health)
	reflection.Register(s)
	return s
}

// rig returns the rig that a request's panel field names.
func (a *api) rig(panel string) (*rig.Rig, error) {
	i, err := a.fleet.Site.Index(panel)
	switch {
	case err == nil:
		return a.fleet.Rigs[i], nil
	case panel == "":
		return nil, invalid(err)
	}
	return nil, status.Error(codes.NotFound, err.Error())
}

// rigs is rig for the calls in which an empty name means all.
func (a *api) rigs(panel string) ([]*rig.Rig, error) {
	if panel == "" {
		return a.fleet.Rigs, nil
	}
	r, err := a.rig(panel)
	return []*rig.Rig{r}, err
}

// reportHealth keeps the health service true until ctx ends. The server and its
// services are always serving; "panel/NAME" is while that panel has beams and no problem.
func (a *api) reportHealth(ctx context.Context) {
	defer a.health.Shutdown()
	services := [...]string{irsv1.BeamService_ServiceDesc.ServiceName, irsv1.RotationService_ServiceDesc.ServiceName}
	for _, service := range services {
		a.health.SetServingStatus(service, healthpb.HealthCheckResponse_SERVING)
	}
	_ = a.onEveryChange(ctx, func() error {
		for _, r := range a.fleet.Rigs {
			serving := healthpb.HealthCheckResponse_NOT_SERVING
			if r.Status().Healthy {
				serving = healthpb.HealthCheckResponse_SERVING
			}
			a.health.SetServingStatus("panel/"+r.Panel().Name, serving)
		}
		return nil
	})
}

// onEveryChange calls look now and after every change of the fleet, until it
// fails or ctx ends. Changes that come in a rush are merged.
func (a *api) onEveryChange(ctx context.Context, look func() error) error {
	pace := time.NewTicker(20 * time.Millisecond)
	defer pace.Stop()
	for {
		changed := a.fleet.Changed()
		if err := look(); err != nil {
			return err
		}
		select {
		case <-changed:
			<-pace.C
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
