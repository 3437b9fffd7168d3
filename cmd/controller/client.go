package main

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/server/access"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const defaultAddress = "127.0.0.1:50051"

// client is a command's way to a running controller.
type client struct {
	irsv1.BeamServiceClient
	irsv1.RotationServiceClient
	*printer
	address, panel string
}

// withClient gives cmd the flags that name a controller, and has it run work against that.
func withClient(cmd *cobra.Command, work func(ctx context.Context, c *client, args []string) error) *cobra.Command {
	c := &client{printer: addPrinter(cmd)}
	address := cmp.Or(os.Getenv("HELIOSTAT_SERVER"), defaultAddress)
	cmd.Flags().StringVar(&c.address, "server", address,
		"the controller's `ADDRESS`, HOST:PORT or unix:PATH; or set HELIOSTAT_SERVER")
	addPanel(cmd, &c.panel)
	secure := addClientAccess(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options, err := secure.dialOptions(c.address)
		if err != nil {
			return err
		}
		return c.session(options, func() error { return work(cmd.Context(), c, args) })
	}
	return cmd
}

// session runs work with a connection, which is made on first use.
func (c *client) session(options []grpc.DialOption, work func() error) error {
	plainText := grpc.WithTransportCredentials(insecure.NewCredentials())
	redial := grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: 20 * time.Second}
	redial.Backoff.MaxDelay = 2 * time.Second // a command that outlives a controller soon finds the next
	options = append([]grpc.DialOption{plainText, grpc.WithConnectParams(redial)}, options...)
	conn, err := newConn(c.address, options)
	if err != nil {
		return usagef("--server: %w", err)
	}
	defer conn.Close()
	c.BeamServiceClient = irsv1.NewBeamServiceClient(conn)
	c.RotationServiceClient = irsv1.NewRotationServiceClient(conn)
	err = work()
	// A device that is offline has the same code as a controller that is.
	if s := status.Convert(err); s.Code() == codes.Unavailable && conn.GetState() != connectivity.Ready {
		return explainNoAnswer(c.address, s.Message())
	}
	return err
}

// newConn dials a socket by its path as `serve` reads it. Left to itself, gRPC would read that as a URL.
func newConn(address string, options []grpc.DialOption) (*grpc.ClientConn, error) {
	if !access.IsSocket(address) {
		return grpc.NewClient(address, options...)
	}
	path, err := access.SocketPath(address)
	if err != nil {
		return nil, err
	}
	dial := func(ctx context.Context, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", path)
	}
	return grpc.NewClient("passthrough:///localhost", append(options, grpc.WithContextDialer(dial))...)
}

// explainNoAnswer turns gRPC's account of a failed connection into advice.
func explainNoAnswer(address, account string) error {
	says := func(words string) bool { return strings.Contains(account, words) }
	switch {
	case says("goaway"), says("reading from server"):
		return fmt.Errorf("the connection to the controller at %s has ended", address)
	case access.IsSocket(address) && says("permission denied"):
		return fmt.Errorf("this user may not open %s; join the socket's group (%s)", address, account)
	case says("server preface"):
		return fmt.Errorf("%s does not speak plain gRPC; if it has TLS, give --tls or --tls-ca (%s)", address, account)
	case says("handshake"):
		return fmt.Errorf("TLS with %s failed; check --tls-ca, and that the controller has TLS (%s)", address, account)
	}
	return fmt.Errorf("no controller answers at %s; "+
		"start one with `controller serve`, or give --server as HOST:PORT or unix:PATH (%s)", address, account)
}

// onePanel returns the state of the panel that the command is about.
func (c *client) onePanel(ctx context.Context) (*irsv1.Panel, error) {
	list, err := c.ListPanels(ctx, &irsv1.ListPanelsRequest{Panel: c.panel})
	if err != nil {
		return nil, err
	}
	if len(list.GetPanels()) != 1 {
		return nil, usagef("the site has %d panels, so name one with --panel", len(list.GetPanels()))
	}
	return list.GetPanels()[0], nil
}
