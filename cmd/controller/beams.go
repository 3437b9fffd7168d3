package main

import (
	"cmp"
	"context"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/site/positions"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func beamsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "beams",
		Short: "Compute users' beams",
		Long: `Compute each user's beam at the pose that a running controller's panel has.
With --pose, compute them for a site file instead, without a controller.

A panel with "steering: angles" gets each beam's incidence and departure.
--json prints those for any panel, and every phase and weight.

With --best, say for each user which is best: the direct path or one of the panels.`,
		Example: `  controller beams --user 30,80,0 --user 28,77,1.5
  controller beams --site site.yaml --pose -7,-14 --user 30,80,0 --uncertainty 3
  controller beams --best --user 30,80,0`,
	}
	var (
		siteFile    = addSite(cmd)
		pose        = addTuples(cmd, "pose", "PAN,TILT", "compute for this pose of the site's panel")
		positions   = addTuples(cmd, "user", "X,Y,Z", "a user's position in metres; may be repeated")
		file        = cmd.Flags().String("users", "", "take the users from this "+positionsFile)
		height      = addHeight(cmd, "the users of --users")
		wgs84       = addWGS84(cmd)
		apply       = cmd.Flags().Bool("apply", false, "also set the beam of the one user on the panel's surface")
		best        = cmd.Flags().Bool("best", false, "compare the direct path and every panel, and print no beams")
		uncertainty = cmd.Flags().Float64("uncertainty", 0,
			"widen the beams to cover a disc of this radius in `METRES`")
	)
	withClient(cmd, func(ctx context.Context, c *client, _ []string) (err error) {
		if siteFile.path != "" && !pose.given() {
			return usagef("--site needs --pose; leave both out to ask a running controller")
		}
		if !(*uncertainty >= 0) {
			return usagef("--uncertainty: %g must not be negative", *uncertainty)
		}
		if height.z != nil && *file == "" {
			return usagef("--height goes with --users")
		}
		var offline *site.Site
		var panel *site.Panel
		if pose.given() {
			offline, panel, err = siteFile.loadPanel(c.panel)
			if err != nil {
				return err
			}
		}
		request := &irsv1.ComputeBeamsRequest{Panel: c.panel}
		for _, p := range positions.positions(*wgs84) {
			request.Users = append(request.Users, &irsv1.User{Position: p, UncertaintyM: *uncertainty})
		}
		if *file != "" {
			request.Users, err = loadUsers(ctx, c, offline, *file, height.z, *uncertainty)
			if err != nil {
				return err
			}
		}
		if *best {
			return choosePaths(ctx, c, request.GetUsers())
		}
		var reply *irsv1.ComputeBeamsResponse
		var table beamTable
		switch {
		case pose.given():
			reply, table, err = beamsOfSite(ctx, offline, panel, pose, request)
		case *apply:
			reply, err = applyBeam(ctx, c, request.GetUsers())
		default:
			reply, err = c.ComputeBeams(ctx, request)
		}
		if err != nil {
			return err
		}
		if !pose.given() {
			table = askBeamTable(ctx, c)
		}
		for i, beam := range reply.GetBeams() {
			beam.UserId = cmp.Or(beam.GetUserId(), strconv.Itoa(i+1))
		}
		return c.print(reply, func(w io.Writer) { table.write(w, reply) })
	})
	cmd.MarkFlagsOneRequired("user", "users")
	cmd.MarkFlagsMutuallyExclusive("user", "users")
	cmd.MarkFlagsMutuallyExclusive("pose", "server")
	cmd.MarkFlagsMutuallyExclusive("pose", "apply")
	for _, other := range []string{"pose", "apply", "panel"} {
		cmd.MarkFlagsMutuallyExclusive("best", other)
	}
	return cmd
}

// loadUsers reads a file for the site, or if that is nil for the running controller.
func loadUsers(
	ctx context.Context, c *client, s *site.Site, path string, height *float64, uncertainty float64,
) ([]*irsv1.User, error) {
	var options positions.Options
	if s == nil {
		options = c.fileOptions(ctx, height)
	} else {
		options = positions.Options{Origin: s.Origin, Height: height}
	}
	file, err := openPlaces(c.cmd.ErrOrStderr(), path, options, (*positions.Table).KeepPoints)
	if err != nil {
		return nil, err
	}
	return file.users(server.MaxUsers, uncertainty)
}

func beamsOfSite(
	ctx context.Context, s *site.Site, panel *site.Panel, pose *tuples, request *irsv1.ComputeBeamsRequest,
) (reply *irsv1.ComputeBeamsResponse, table beamTable, err error) {
	at, err := pose.poseWithin(panel)
	if err != nil {
		return nil, table, err
	}
	reply, err = server.BeamsAt(ctx, s, panel, at, request)
	return reply, beamTable{angles: panel.Steering == site.ByAngles, buildings: s.Town != nil}, err
}

// askBeamTable only chooses how to show beams that are in hand, so a failure to ask is none of the command's.
func askBeamTable(ctx context.Context, c *client) beamTable {
	reply, err := c.ListPanels(ctx, &irsv1.ListPanelsRequest{Panel: c.panel})
	if err != nil || len(reply.GetPanels()) != 1 {
		return beamTable{}
	}
	layout := reply.GetPanels()[0].GetLayout()
	return beamTable{angles: layout.GetSteersByAngles(), buildings: layout.GetBuildingCount() > 0}
}

func applyBeam(ctx context.Context, c *client, users []*irsv1.User) (*irsv1.ComputeBeamsResponse, error) {
	if len(users) != 1 {
		return nil, usagef("--apply: a surface holds one beam, and there are %d users", len(users))
	}
	r, err := c.ApplyBeam(ctx, &irsv1.ApplyBeamRequest{Panel: c.panel, User: users[0]})
	return &irsv1.ComputeBeamsResponse{
		Pose: r.GetPose(), PoseEpoch: r.GetPoseEpoch(), MountState: r.GetMountState(),
		Weights: r.GetWeights(), Beams: []*irsv1.Beam{r.GetBeam()},
	}, err
}
