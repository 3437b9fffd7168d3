package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/site/positions"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func targetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "target",
		Short: "Set or show where a panel is to serve",
		Long: `Set a panel's target and show its plan. In automatic mode the mount sets off at
once. Without a new target, show the one that the panel has.

If no pose serves the whole target, the mount stays and the exit code is 1.`,
		Example: `  controller target --rectangle 40,70,0,10,6
  controller target --point 30,80,0 --dry-run
  controller target --vertex 25,75 --vertex 35,75 --vertex 30,85 --height 1.5
  controller target --file yard.geojson --height 1.5
  controller target --observed --half-life 5m`,
	}
	var (
		points     = addTuples(cmd, "point", "X,Y,Z", "a place to serve; may be repeated")
		rectangle  = addTuples(cmd, "rectangle", "X,Y,Z,SIZE_X,SIZE_Y", "an area, by its centre and size")
		vertices   = addTuples(cmd, "vertex", "X,Y", "a corner of a polygon; repeat it in order")
		height     = addHeight(cmd, "a polygon, or a file's places,")
		wgs84      = addWGS84(cmd)
		pointsFile = cmd.Flags().String("points", "", "serve the points of this "+positionsFile)
		file       = cmd.Flags().String("file", "", "serve the polygon, or else the points, of this "+positionsFile)
		observed   = cmd.Flags().Bool("observed", false, "serve wherever users have lately been")
		halfLife   = cmd.Flags().Duration("half-life", site.DefaultObserved.HalfLife, "how fast their positions fade")
		coverage   = cmd.Flags().Float64("coverage", site.DefaultObserved.Coverage, "the `SHARE` of them to plan for")
		dryRun     = cmd.Flags().Bool("dry-run", false, "show the plan, and change nothing")
	)
	cmd.MarkFlagsMutuallyExclusive("point", "rectangle", "vertex", "points", "file", "observed")
	return withClient(cmd, func(ctx context.Context, c *client, _ []string) (err error) {
		var target *irsv1.Target
		switch {
		case height.z != nil && !vertices.given() && *file == "" && *pointsFile == "":
			return usagef("--height goes with --vertex, --points or --file")
		case (cmd.Flags().Changed("half-life") || cmd.Flags().Changed("coverage")) && !*observed:
			return usagef("--half-life and --coverage go with --observed")
		case cmd.Flags().Changed("half-life") && *dryRun:
			return usagef("--dry-run cannot try a --half-life, as the positions have faded already")
		case *halfLife <= 0 || !(*coverage > 0):
			return usagef("--half-life and --coverage must be above 0")
		case *observed:
			users := &irsv1.Observed{HalfLifeS: halfLife.Seconds(), Coverage: *coverage}
			target = &irsv1.Target{Kind: &irsv1.Target_Observed{Observed: users}}
		case *file != "":
			target, err = askTarget(ctx, c, *file, height.z, (*positions.Table).KeepTarget)
		case *pointsFile != "":
			target, err = askTarget(ctx, c, *pointsFile, height.z, (*positions.Table).KeepPoints)
		case len(points.values) == 1:
			target = &irsv1.Target{Kind: &irsv1.Target_Point{Point: points.positions(*wgs84)[0]}}
		case points.given():
			places := &irsv1.Points{Positions: points.positions(*wgs84)}
			target = &irsv1.Target{Kind: &irsv1.Target_Points{Points: places}}
		case rectangle.given():
			center := rectangle.positions(*wgs84)[len(rectangle.values)-1]
			area := &irsv1.Rectangle{Center: center, SizeXM: rectangle.last()[3], SizeYM: rectangle.last()[4]}
			target = &irsv1.Target{Kind: &irsv1.Target_Rectangle{Rectangle: area}}
		case vertices.given():
			polygon := &irsv1.Polygon{Vertices: vertices.positions(*wgs84), HeightM: zOrZero(height.z)}
			target = &irsv1.Target{Kind: &irsv1.Target_Polygon{Polygon: polygon}}
		}
		if err != nil {
			return err
		}
		show := setTarget
		if *dryRun {
			show = tryTarget
		}
		plan, err := show(ctx, c, target)
		if err == nil && plan != nil && !plan.GetFeasible() {
			return errInfeasible
		}
		return err
	})
}

// askTarget returns what keep leaves of a file, as a target for a running controller.
func askTarget(
	ctx context.Context, c *client, path string, height *float64, keep func(*positions.Table) error,
) (*irsv1.Target, error) {
	file, err := openPlaces(c.cmd.ErrOrStderr(), path, c.fileOptions(ctx, height), keep)
	if err != nil {
		return nil, err
	}
	if len(file.Areas) > 0 {
		polygon := &irsv1.Polygon{HeightM: zOrZero(height)}
		polygon.Vertices, err = file.positions(file.Areas[0].Outline, site.MaxVertices)
		return &irsv1.Target{Kind: &irsv1.Target_Polygon{Polygon: polygon}}, err
	}
	points := &irsv1.Points{}
	points.Positions, err = file.positions(file.Rows, site.MaxPoints)
	return &irsv1.Target{Kind: &irsv1.Target_Points{Points: points}}, err
}

func tryTarget(ctx context.Context, c *client, target *irsv1.Target) (*irsv1.Plan, error) {
	reply, err := c.PlanRotation(ctx, &irsv1.PlanRotationRequest{Panel: c.panel, Target: target})
	if err != nil {
		return nil, err
	}
	return reply.GetPlan(), c.print(reply, func(w io.Writer) { writePlan(w, reply.GetPlan()) })
}

// setTarget sets the target, unless it is nil, and prints the panel's.
func setTarget(ctx context.Context, c *client, target *irsv1.Target) (*irsv1.Plan, error) {
	reply := &irsv1.SetTargetResponse{}
	var err error
	if target == nil {
		reply.Panel, err = c.onePanel(ctx)
	} else {
		reply, err = c.SetTarget(ctx, &irsv1.SetTargetRequest{Panel: c.panel, Target: target})
	}
	if err != nil {
		return nil, err
	}
	panel := reply.GetPanel()
	return panel.GetPlan(), c.print(reply, func(w io.Writer) {
		fmt.Fprintf(w, "target\t%s\n", formatTarget(panel.GetTarget()))
		if panel.GetPlan() != nil {
			writePlan(w, panel.GetPlan())
		}
		fmt.Fprintf(w, "mount\t%s\n", formatState(panel.GetMountState()))
		if panel.GetDecision() != "" {
			fmt.Fprintf(w, "decision\t%s\n", printable(panel.GetDecision()))
		}
	})
}
