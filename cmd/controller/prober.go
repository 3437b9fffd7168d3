package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/world/channel"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// prober answers the probes of one run, and shows how far it has come.
type prober struct {
	cmd     *cobra.Command
	measure meter
	bar     progress
}

// power returns a probe's power, as the controller takes it.
func (p *prober) power(ctx context.Context, probe *irsv1.Probe) (float64, error) {
	if probe.GetIndex() == 0 {
		p.bar = newProgress(p.cmd, "measuring", int(probe.GetCount()))
	}
	power, err := p.measure.patiently(ctx, probe)
	if err != nil {
		p.end()
		return 0, fmt.Errorf("probe %d: %w; nothing has changed", probe.GetIndex(), err)
	}
	p.bar.step()
	if power == unheard {
		return channel.FloorDB, nil
	}
	return power, nil
}

func (p *prober) end() { p.bar.end() }

// sayOutcome says what became of a run's result.
func sayOutcome(cmd *cobra.Command, result string, applied bool) {
	if applied {
		fmt.Fprintf(cmd.ErrOrStderr(), "The %s is in use.\n", result)
	} else {
		fmt.Fprintln(cmd.ErrOrStderr(), "Nothing has changed. With --accept the result is applied.")
	}
}
