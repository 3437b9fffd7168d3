package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/site/readings"
	"example.com/heliostat.git/internal/slowloop"
)

// fitFile fits the measurements of --from to the panel of --site.
func (o *characterization) fitFile(ctx context.Context, c *client) error {
	s, panel, err := o.simulated.site.loadPanel(c.panel)
	if err != nil {
		return err
	}
	receiver, err := o.receiverOn(s)
	if err != nil {
		return err
	}
	mount := &panel.Link.Panel.Mount
	if clearance := site.Clearance(mount); r3.Norm(r3.Sub(receiver, mount.Pivot)) < clearance {
		return fmt.Errorf("--receiver: it lies on the panel itself; keep them %.3g m apart or more", clearance)
	}
	rows, err := readings.Load(o.file)
	if err != nil {
		return err
	}
	samples := make([]characterize.Sample, len(rows))
	for i, row := range rows {
		samples[i] = characterize.Sample{Pose: row.Pose, Power: row.Power}
	}
	setup := characterize.Setup{
		Link: panel.Link, Limits: panel.Mount.Limits, Receiver: receiver, PencilOnly: panel.Steering == site.ByAngles,
	}
	result, err := characterize.Fit(setup, samples)
	if err != nil {
		return err
	}
	message, err := server.EncodeCharacterizationResult(ctx, result, slowloop.NewProblem(panel, panel.Target))
	if err != nil {
		return err
	}
	if err := printFit(c.printer, message); err != nil {
		return err
	}
	return plotFit(o.plot, message)
}

// receiverOn returns --receiver in the site's frame.
func (o *characterization) receiverOn(s *site.Site) (r3.Vec, error) {
	v := o.receiver.last()
	if !*o.wgs84 {
		at := r3.Vec{X: v[0], Y: v[1], Z: v[2]}
		return at, site.CheckPosition("--receiver", at)
	}
	at, err := s.Origin.Local(v[0], v[1], &v[2])
	if err != nil {
		return at, fmt.Errorf("--receiver: %w", err)
	}
	return at, nil
}
