package server_test

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/server/access"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	settled = irsv1.MountState_MOUNT_STATE_SETTLED
	moving  = irsv1.MountState_MOUNT_STATE_MOVING
	unhomed = irsv1.MountState_MOUNT_STATE_UNHOMED
)

var paperUser = &irsv1.User{Id: "u", Position: &irsv1.Position{X: 30, Y: 80}}

// controller is a server on loopback, and a client of it.
type controller struct {
	irsv1.BeamServiceClient
	irsv1.RotationServiceClient
	t      *testing.T
	conn   *grpc.ClientConn
	site   *site.Site
	config server.Config
}

// paperSite returns the built-in site on a quick mount that needs no homing,
// with its panel repeated under each further name.
func paperSite(t *testing.T, more ...string) *site.Site {
	t.Helper()
	s, err := site.Parse("site", []byte(examples.Paper))
	if err != nil {
		t.Fatal(err)
	}
	s.Panels[0].Mount.Homing = site.HomingNone
	s.Panels[0].Mount.Speed = 300
	for _, name := range more {
		s.Panels = append(s.Panels, s.Panels[0])
		s.Panels[len(s.Panels)-1].Name = name
	}
	return s
}

func start(t *testing.T, s *site.Site, adjust ...func(*server.Config)) *controller {
	t.Helper()
	log := slog.New(slog.DiscardHandler)
	rigs, err := fleet.Open(s, fleet.Options{Log: log})
	if err != nil {
		t.Fatal(err)
	}
	config := server.Config{Fleet: rigs, Access: must(access.New(access.Settings{})), GRPC: testenv.Listen(t), Log: log}
	c := &controller{t: t, site: s, config: config}
	for _, f := range adjust {
		f(&c.config)
	}
	served := make(chan error)
	go func() { served <- server.Serve(t.Context(), c.config) }()
	t.Cleanup(func() {
		if err := <-served; err != nil {
			t.Error(err)
		}
		rigs.Close()
	})
	c.connect(c.config.GRPC.Addr().String())
	return c
}

func (c *controller) connect(address string, options ...grpc.DialOption) {
	plainText := grpc.WithTransportCredentials(insecure.NewCredentials())
	conn, err := grpc.NewClient(address, append([]grpc.DialOption{plainText}, options...)...)
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() { conn.Close() })
	c.conn = conn
	c.BeamServiceClient = irsv1.NewBeamServiceClient(conn)
	c.RotationServiceClient = irsv1.NewRotationServiceClient(conn)
}

func (c *controller) ctx() context.Context { return c.t.Context() }

// await returns the first panel once it is in the state.
func (c *controller) await(state irsv1.MountState) (panel *irsv1.Panel) {
	c.t.Helper()
	testenv.Eventually(c.t, state.String(), func() bool {
		panel = must(c.ListPanels(c.ctx(), &irsv1.ListPanelsRequest{})).GetPanels()[0]
		return panel.GetMountState() == state
	})
	return panel
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errOf[T any](_ T, err error) error { return err }

func wantError(t *testing.T, err error, code codes.Code, words string) {
	t.Helper()
	if s := status.Convert(err); s.Code() != code || !strings.Contains(s.Message(), words) {
		t.Errorf("got %v, want %v with %q", err, code, words)
	}
}
