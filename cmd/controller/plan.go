package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/study/chart"
	"example.com/heliostat.git/internal/study/export"
	"example.com/heliostat.git/internal/world/geometry"
)

// errInfeasible fails a command whose plan, with the reason, is already printed.
var errInfeasible = errors.New("the plan does not serve the whole target")

func planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan",
		Short: "Find the best pose for a site's target, or rate a pose",
		Long: `Find the pose with the best worst-case SNR over the site's target, or rate a
given pose. It needs no running controller, and moves nothing.

A plan that cannot serve the whole target is printed, and the exit code is 1.`,
		Example: `  controller plan --site site.yaml --plot plan.png
  controller plan --site site.yaml --target yard.kml --height 1.5
  controller plan --pose -20,-10 --json`,
	}
	var (
		siteFile = addSite(cmd)
		out      = addPrinter(cmd)
		pose     = addTuples(cmd, "pose", "PAN,TILT", "rate this pose")
		method   = addChoice(cmd, "method", "how to search",
			slowloop.Planner, slowloop.Algorithm2, slowloop.ClosedForm, slowloop.Exhaustive)
		plot      = addPlot(cmd)
		file      = addTargetFile(cmd)
		geoJSON   = addGeoJSON(cmd, "the coverage")
		panelName string
	)
	addPanel(cmd, &panelName)
	cmd.MarkFlagsMutuallyExclusive("pose", "method")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, panel, err := siteFile.loadPanel(panelName)
		if err != nil {
			return err
		}
		target, err := file.or(s, panel.Target)
		if err != nil {
			return err
		}
		problem, err := problemOf(panel, target)
		if err := cmp.Or(err, geoJSON.check(s)); err != nil {
			return err
		}
		ctx := cmd.Context()
		var plan slowloop.Plan
		if pose.given() {
			var at geometry.Pose
			at, err = pose.poseWithin(panel)
			if err == nil {
				plan, err = slowloop.Explain(ctx, problem, at)
			}
		} else {
			plan, err = slowloop.Solve(ctx, problem, *method)
		}
		if err != nil {
			return err
		}
		message := server.EncodePlanFor(problem, &plan)
		if err := out.print(message, func(w io.Writer) { writePlan(w, message) }); err != nil {
			return err
		}
		if plot.path != "" {
			charts, err := chart.Plan(ctx, problem, &plan)
			if err == nil {
				err = chart.Save(plot.path, charts...)
			}
			if err != nil {
				return err
			}
		}
		err = geoJSON.save(func(w io.Writer) error { return export.Coverage(w, s.Origin, problem, plan.Pose) })
		if err != nil {
			return err
		}
		if !plan.Feasible {
			return errInfeasible
		}
		return nil
	}
	return cmd
}

// loadProblem returns a panel, and the problem of its own target.
func (f *siteFlag) loadProblem(name string) (*site.Panel, slowloop.Problem, error) {
	_, panel, err := f.loadPanel(name)
	if err != nil {
		return nil, slowloop.Problem{}, err
	}
	problem, err := problemOf(panel, panel.Target)
	return panel, problem, err
}

func problemOf(panel *site.Panel, target site.Target) (slowloop.Problem, error) {
	if target.Observed != nil {
		return slowloop.Problem{}, errors.New("the target is observed, " +
			"and only a running controller knows its users; ask it with `controller target --dry-run`")
	}
	if err := target.Check(&panel.Link.Panel.Mount); err != nil {
		return slowloop.Problem{}, err
	}
	return slowloop.NewProblem(panel, target), nil
}
