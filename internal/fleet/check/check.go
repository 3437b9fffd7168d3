// Package check probes a site's devices without moving them, and looks for settings that will hurt.
package check

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fleet/drivers"
	"example.com/heliostat.git/internal/rig/surface"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// Level is how much a finding matters.
type Level string

// The levels.
const (
	Fine    Level = "ok"
	Note    Level = "note"
	Warning Level = "warning"
	Failure Level = "error"
)

// Finding is one result of a check.
type Finding struct {
	Level Level  `json:"level"`
	Text  string `json:"text"`
}

type findings []Finding

func (f *findings) add(level Level, format string, args ...any) {
	*f = append(*f, Finding{level, fmt.Sprintf(format, args...)})
}

// Panel probes a panel's devices without moving them, and looks for settings that will hurt.
func Panel(ctx context.Context, panel *site.Panel, wireLog *slog.Logger) []Finding {
	var f findings
	link := &panel.Link
	if pitch := max(link.Panel.Grid.ColumnPitch, link.Panel.Grid.RowPitch) / link.Wavelength; pitch > 4 {
		f.add(Warning, "pitch_m is %.3g wavelengths; its unit is the metre", pitch)
	}
	if link.NoiseDBm > 0 || link.ReferenceGainDB > 0 {
		f.add(Warning, "noise_dbm is %g and reference_gain_db is %.4g; both are usually negative",
			link.NoiseDBm, link.ReferenceGainDB)
	}
	if p := &link.Panel; p.Model == channel.Paper {
		if p.ElementWidth > p.Grid.ColumnPitch || p.ElementHeight > p.Grid.RowPitch {
			f.add(Warning, "element_m is larger than pitch_m, so the elements would overlap")
		}
		if panel.Mount.Tolerance == 0 {
			f.add(Warning, "with tolerance_deg 0, the paper model picks a pose "+
				"at which the least pointing error can cost several dB")
		}
	}
	f.checkSight(link)
	if panel.Mount.Driver == site.Sim {
		f.add(Fine, "the mount is simulated")
	} else {
		f.checkMount(ctx, &panel.Mount, wireLog)
	}
	if panel.Surface != nil {
		line, err := drivers.SurfacePort(panel.Surface).Lines(wireLog)(ctx)
		if err == nil {
			defer line.Close()
			_, err = surface.Read(ctx, line)
		}
		if err != nil {
			f.add(Failure, "the surface on %s: %v", panel.Surface.Port, err)
		} else {
			f.add(Fine, "the surface answers on %s", panel.Surface.Port)
		}
	}
	return f
}

// Plan says whether the panel can serve its target.
func Plan(ctx context.Context, panel *site.Panel) []Finding {
	var f findings
	if panel.Target.Observed != nil {
		f.add(Note, "the target is observed, so there is no plan until users are seen")
		return f
	}
	plan, err := slowloop.Solve(ctx, slowloop.NewProblem(panel, panel.Target), slowloop.Planner)
	if err != nil {
		f.add(Note, "there is no plan: %v", err)
		return f
	}
	level := Warning
	if plan.Usable() {
		level = Note
		f.add(Fine, "the plan is %v, for a worst SNR of %.2f dB", plan.Pose, plan.Worst)
		if loss := fastloop.NewPanel(panel.Link).At(plan.Pose).LightLoss(); loss > 0.5 {
			f.add(Warning, "the base station's beam is narrower than the panel, "+
				"which costs every beam %.1f dB that plans leave out", loss)
		}
	}
	for _, note := range plan.Notes() {
		f.add(level, "%s", note)
	}
	return f
}

// probe greets a mount, for as long as ctx allows, and asks where it is.
func probe(ctx context.Context, mount *site.Mount, wireLog *slog.Logger) (actuator.Device, actuator.Report, error) {
	line, err := drivers.MountPort(mount).Lines(wireLog)(ctx)
	if err != nil {
		return nil, actuator.Report{}, err
	}
	defer line.Close()
	device, err := drivers.Protocols[mount.Driver].Connect(ctx, line)
	for errors.Is(err, wire.ErrNoReply) && wire.Sleep(ctx, time.Second) == nil {
		device, err = drivers.Protocols[mount.Driver].Connect(ctx, line)
	}
	if err != nil {
		return nil, actuator.Report{}, err
	}
	report, err := device.Poll(ctx)
	if err != nil { // the first poll may only tell of the restart that opening the port caused
		report, err = device.Poll(ctx)
	}
	return device, report, err
}

func (f *findings) checkMount(ctx context.Context, mount *site.Mount, wireLog *slog.Logger) {
	device, report, err := probe(ctx, mount, wireLog)
	if err != nil {
		f.add(Failure, "the mount on %s: %v", mount.Port, err)
		return
	}
	traits := device.Traits()
	f.add(Fine, "%s answers on %s, at %g, %g in its own units",
		traits.Name, mount.Port, report.Position[0], report.Position[1])
	for _, warning := range traits.Warnings {
		f.add(Warning, "%s", warning)
	}
	for _, note := range traits.Notes {
		f.add(Note, "%s", note)
	}
	_, counts := device.(actuator.Counter)
	if counts && mount.Homing == site.HomingNone {
		f.add(Warning, "with homing: none, the count of steps is believed at the start, "+
			"though it runs from wherever the device was switched on; manual is safer")
	}
	if !counts {
		f.checkRotator(mount, traits, report)
	}
	f.checkAxis("pan", 0, mount, traits, counts)
	switch {
	case !traits.PanOnly:
		f.checkAxis("tilt", 1, mount, traits, counts)
	case mount.Limits.Tilt.Span() > 0:
		f.add(Failure, "%v", actuator.ErrNoTilt)
	}
}

func (f *findings) checkRotator(mount *site.Mount, traits actuator.Traits, report actuator.Report) {
	switch note, ambiguous := actuator.AzimuthNote(mount, report.Position[0]); {
	case ambiguous:
		f.add(Warning, "%s", note)
	case note != "":
		f.add(Note, "%s", note)
	}
	if traits.Slow() {
		lag := traits.Lag.Round(100 * time.Millisecond)
		f.add(Note, "a poll takes %v, so the mount may turn on for %v after Stop; "+
			"lower post_write_delay if the rotator allows", lag, 2*lag)
	}
}

func (f *findings) checkAxis(name string, i int, mount *site.Mount, traits actuator.Traits, counts bool) {
	axis, limits := mount.Axis(i)
	if !axis.Motor {
		return
	}
	needs := geometry.Between(axis.Units(limits.Min), axis.Units(limits.Max))
	travel := geometry.Between(traits.Travel[0][i], traits.Travel[1][i])
	if travel.Span() > 0 && (!travel.Contains(needs.Min) || !travel.Contains(needs.Max)) {
		f.add(Warning, "the device's travel, %v, does not cover the limits: %s_deg %v needs %v; "+
			"set %[2]s_axis.zero and per_deg, or narrow the limits", travel, name, limits, needs)
	}
	if step := traits.Resolution[i] / math.Abs(axis.PerDegree); counts && mount.Tolerance < step {
		f.add(Warning, "tolerance_deg %g is finer than one step of %s, %.3g°; raise it", mount.Tolerance, name, step)
	} else if !counts && mount.Tolerance < step && i == 0 {
		f.add(Warning, "tolerance_deg %g is finer than the rotator's readings so far, in steps of %.3g°; "+
			"if it never resolves less, raise it", mount.Tolerance, step)
	}
}
