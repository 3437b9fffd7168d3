package main

import (
	"context"
	"fmt"
	"log"
	"log/slog"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/server/access"
	"example.com/heliostat.git/internal/site"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// A client waits for the mount to settle at its planned pose, and asks for one user's beam.
func Example() {
	address, stop := startController()
	defer stop()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()

	conn := must(grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials())))
	defer conn.Close()

	watch := must(irsv1.NewRotationServiceClient(conn).WatchPanels(ctx, &irsv1.WatchPanelsRequest{}))
	for {
		panel := must(watch.Recv()).GetPanels()[0]
		if panel.GetMoveCount() > 0 && panel.GetMountState() == irsv1.MountState_MOUNT_STATE_SETTLED {
			break
		}
	}

	user := &irsv1.User{Id: "phone", Position: &irsv1.Position{X: 30, Y: 80}}
	request := &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{user}}
	reply := must(irsv1.NewBeamServiceClient(conn).ComputeBeams(ctx, request))
	beam := reply.GetBeams()[0]
	fmt.Printf("%s: %v, %.1f dB\n", beam.GetUserId(), beam.GetStatus(), beam.GetSnrDb())
	fmt.Printf("%d phases for the panel, %d weights for the base station\n",
		len(beam.GetPhasesRad()), len(reply.GetWeights())/2)
	// Output:
	// phone: BEAM_STATUS_OK, 8.9 dB
	// 256 phases for the panel, 128 weights for the base station
}

// startController stands in for `controller serve`: it serves the paper's site on
// a free loopback port, with a quick simulated mount.
func startController() (address string, stop func()) {
	paper := must(site.Parse("paper.yaml", []byte(examples.Paper)))
	paper.Panels[0].Mount.Homing = site.HomingNone
	paper.Panels[0].Mount.Speed = 300

	ctx, cancel := context.WithCancel(context.Background())
	config := server.Config{Access: must(access.New(access.Settings{})), Log: slog.New(slog.DiscardHandler)}
	config.Fleet = must(fleet.Open(paper, fleet.Options{Log: config.Log}))
	config.GRPC = must(server.Listen(ctx, config.Access, "127.0.0.1:0"))
	served := make(chan error)
	go func() { served <- server.Serve(ctx, config) }()
	return config.GRPC.Addr().String(), func() {
		cancel()
		if err := <-served; err != nil {
			log.Print(err)
		}
		config.Fleet.Close()
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
