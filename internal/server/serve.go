package server

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/test/bufconn"

	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/server/access"
	"example.com/heliostat.git/internal/server/socket"
)

// Config is what Serve needs.
type Config struct {
	Fleet  *fleet.Fleet
	Access *access.Policy
	GRPC   net.Listener
	HTTP   net.Listener // nil for none
	Log    *slog.Logger
}

// Listen listens on HOST:PORT or unix:PATH, if the policy allows the address. Its connections
// end within 8 s of their client vanishing, which halts a Move made over HTTP.
func Listen(ctx context.Context, policy *access.Policy, address string) (net.Listener, error) {
	if access.IsSocket(address) {
		return socket.Listen(ctx, address)
	}
	resolved, err := policy.Resolve(address)
	if err != nil {
		return nil, err
	}
	keepAlive := net.KeepAliveConfig{Enable: true, Idle: 2 * time.Second, Interval: 2 * time.Second, Count: 3}
	config := net.ListenConfig{KeepAliveConfig: keepAlive}
	return config.Listen(ctx, "tcp", resolved.String())
}

// Serve runs the fleet and serves it until ctx ends or a listener fails. The
// mounts come to rest before the clients are cut off.
func Serve(ctx context.Context, config Config) error {
	a := newAPI(config)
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
	var options []grpc.ServerOption
	if config.Access.HasTLS() {
		options = append(options, grpc.Creds(credentials.NewTLS(config.Access.TLS("h2"))))
	}
	group.Go(func() error { return serveGRPC(a.newGRPC(options...), config.GRPC, atRest) })
	if config.HTTP != nil {
		inProcess := bufconn.Listen(1 << 16)
		group.Go(func() error { return serveGRPC(a.newGRPC(), inProcess, atRest) })
		group.Go(func() error { return a.serveHTTP(ctx, config.HTTP, inProcess, atRest) })
	}
	return group.Wait()
}

// grace is how long calls get to finish at shutdown. Streams never do.
const grace = 300 * time.Millisecond

func serveGRPC(s *grpc.Server, listener net.Listener, stop <-chan struct{}) error {
	defer s.Stop()
	return serveUntil(stop, func() error { return s.Serve(listener) }, func() {
		defer time.AfterFunc(grace, s.Stop).Stop()
		s.GracefulStop()
	})
}

func (a *api) serveHTTP(
	ctx context.Context, listener net.Listener, inProcess *bufconn.Listener, stop <-chan struct{},
) error {
	conn, err := dialInProcess(inProcess)
	if err != nil {
		return err
	}
	defer conn.Close()
	s := &http.Server{
		TLSConfig:         a.access.TLS("h2", "http/1.1"),
		ErrorLog:          slog.NewLogLogger(a.log.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute,
	}
	defer s.Close()
	s.Handler, err = a.newHTTP(ctx, conn, access.IsLocal(listener.Addr().String()))
	if err != nil {
		return err
	}
	serve := func() error { return s.Serve(listener) }
	if s.TLSConfig != nil {
		serve = func() error { return s.ServeTLS(listener, "", "") }
	}
	return serveUntil(stop, serve, func() {
		ctx, cancel := context.WithTimeout(context.Background(), grace)
		defer cancel()
		_ = s.Shutdown(ctx) // Close ends what is left
	})
}

// serveUntil returns the error of serve, unless stop comes first.
func serveUntil(stop <-chan struct{}, serve func() error, shutDown func()) error {
	var err error
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		err = serve()
	}()
	select {
	case <-ended:
		return fmt.Errorf("a listener has failed: %w", err)
	case <-stop:
		shutDown()
		<-ended
		return nil
	}
}
