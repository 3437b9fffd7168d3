package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/server/access"
	"example.com/heliostat.git/internal/site"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func demoCommand() *cobra.Command {
	var track bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show the whole job on the paper's site, in about ten seconds",
		Long: `Start a controller with a simulated mount on a free port, and as its gRPC client
home the mount, plan, watch it turn and fetch beams. It ends by itself.

--track adds a simulated surface, base station and walker. The walker is found and
followed by received power alone, and the mount turns after them.`,
		Example: "  controller demo\n  controller demo --track",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if track {
				return demoTracking(cmd.Context(), cmd.OutOrStdout())
			}
			s, panel, err := new(siteFlag).loadPanel("")
			if err != nil {
				return err
			}
			panel.Mount.Speed = 30
			panel.Mount.Homing = site.HomingManual
			rigs, err := fleet.Open(s, fleet.Options{Log: slog.New(slog.DiscardHandler)})
			if err != nil {
				return err
			}
			defer rigs.Close()
			return withLocalController(cmd.Context(), rigs, func(ctx context.Context, c *client) error {
				return demonstrate(ctx, c, cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().BoolVar(&track, "track", false, "follow a walker whose position nobody knows, in about half a minute")
	return cmd
}

// withLocalController runs a controller on a free loopback port for as long as work takes.
func withLocalController(ctx context.Context, rigs *fleet.Fleet, work func(context.Context, *client) error) error {
	log := slog.New(slog.DiscardHandler)
	policy, err := access.New(access.Settings{})
	if err != nil {
		return err
	}
	listener, err := server.Listen(ctx, policy, "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	ctx, stop := context.WithCancel(ctx)
	served := make(chan error)
	go func() {
		served <- server.Serve(ctx, server.Config{Fleet: rigs, Access: policy, GRPC: listener, Log: log})
	}()

	c := &client{address: listener.Addr().String()}
	err = c.session(nil, func() error { return work(ctx, c) })
	stop()
	return errors.Join(err, <-served)
}

// follow passes each state of the panel to see, until the mount is in the given state.
func follow(ctx context.Context, c *client, until irsv1.MountState, see func(*irsv1.Panel)) (*irsv1.Panel, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.WatchPanels(ctx, &irsv1.WatchPanelsRequest{})
	for err == nil {
		var reply *irsv1.WatchPanelsResponse
		reply, err = stream.Recv()
		if err != nil {
			break
		}
		panel := reply.GetPanels()[0]
		see(panel)
		switch panel.GetMountState() {
		case until:
			return panel, nil
		case irsv1.MountState_MOUNT_STATE_FAULT:
			err = errors.New(panel.GetProblem())
		}
	}
	return nil, err
}

func demonstrate(ctx context.Context, c *client, out io.Writer) error {
	panel, err := follow(ctx, c, irsv1.MountState_MOUNT_STATE_UNHOMED, func(*irsv1.Panel) {})
	if err != nil {
		return err
	}
	layout := panel.GetLayout()
	fmt.Fprintf(out, "A controller serves gRPC on %s, with a simulated GRBL mount.\n", c.address)
	fmt.Fprintf(out, "Its %d×%d panel at %s reflects the base station at %s\nonto %s.\n",
		layout.GetRows(), layout.GetColumns(),
		formatPosition(layout.GetPosition()), formatPosition(layout.GetBaseStationPosition()),
		formatTarget(panel.GetTarget()))
	rate := func(p *irsv1.Panel) error {
		reply, err := c.PlanRotation(ctx, &irsv1.PlanRotationRequest{Pose: p.GetPose()})
		if err == nil {
			snr := formatSNR(reply.GetPlan().GetWorstSnrDb())
			fmt.Fprintf(out, "At %s the worst SNR is %s.\n", formatPose(p.GetPose()), snr)
		}
		return err
	}

	fmt.Fprintln(out, "\n1. Home the mount, and set it unrotated")
	if _, err := c.Home(ctx, &irsv1.HomeRequest{}); err != nil {
		return err
	}
	moved, err := c.Move(ctx, &irsv1.MoveRequest{Pose: &irsv1.Pose{}})
	if err != nil {
		return err
	}
	if err := rate(moved.GetPanel()); err != nil {
		return err
	}

	fmt.Fprintln(out, "\n2. Plan the rotation")
	planned, err := c.PlanRotation(ctx, &irsv1.PlanRotationRequest{})
	if err != nil {
		return err
	}
	if err := writeTable(out, func(w io.Writer) { writePlan(w, planned.GetPlan()) }); err != nil {
		return err
	}

	fmt.Fprintln(out, "\n3. Let the slow loop turn the mount")
	if _, err := c.Resume(ctx, &irsv1.ResumeRequest{}); err != nil {
		return err
	}
	var changes changeLog
	panel, err = follow(ctx, c, irsv1.MountState_MOUNT_STATE_SETTLED, func(p *irsv1.Panel) {
		if line, ok := changes.next(p); ok {
			fmt.Fprintln(out, line)
		}
	})
	if err != nil {
		return err
	}
	if err := rate(panel); err != nil {
		return err
	}

	fmt.Fprintln(out, "\n4. Fetch beams from the fast loop")
	request := &irsv1.ComputeBeamsRequest{}
	for _, p := range []*irsv1.Position{{X: 30, Y: 80}, {X: 25, Y: 75}, {X: 35, Y: 85}, {X: -10, Y: 60}} {
		request.Users = append(request.Users, &irsv1.User{Id: formatPosition(p), Position: p})
	}
	beams, err := c.ComputeBeams(ctx, request)
	if err != nil {
		return err
	}
	return writeTable(out, func(w io.Writer) { beamTable{}.write(w, beams) })
}
