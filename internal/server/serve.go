package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"

	"example.com/heliostat.git/internal/rig"
)

// Config is what Serve needs.
type Config struct {
	Fleet *rig.Fleet
	GRPC  net.Listener
	Log   *slog.Logger
}

// Serve runs the fleet and serves it until ctx ends or a listener fails. The
// mounts come to rest before the clients are cut off.
func Serve(ctx context.Context, config Config) error {
	a := newAPI(config.Fleet, config.Log)
	group, ctx := errgroup.WithContext(ctx)
	atRest := make(chan struct{})
	group.Go(func() error {
		defer close(atRest)
		config.Fleet.Run(ctx)
		return nil
	})
	group.Go(func() error {
		a.reportHealth(ctx)
		return nil
	})
	serveGRPC(group, a.newGRPC(), config.GRPC, atRest)
	return group.Wait()
}

// grace is how long calls get to finish at shutdown. Streams never do.
const grace = 300 * time.Millisecond

func serveGRPC(group *errgroup.Group, s *grpc.Server, listener net.Listener, stop <-chan struct{}) {
	group.Go(func() error {
		if err := s.Serve(listener); !errors.Is(err, grpc.ErrServerStopped) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		<-stop
		defer time.AfterFunc(grace, s.Stop).Stop()
		s.GracefulStop()
		return nil
	})
}
