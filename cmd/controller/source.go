package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/url"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/wire/srsran"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// meter returns the power in dB that a probe gives, with any fixed offset, or unheard.
type meter func(context.Context, *irsv1.Probe) (float64, error)

// unheard is the power of a user who was not heard at all.
var unheard = math.Inf(-1)

// patiently is the meter that measures again when its base station was lost.
func (m meter) patiently(ctx context.Context, probe *irsv1.Probe) (float64, error) {
	for {
		power, err := m(ctx, probe)
		if !errors.Is(err, srsran.ErrLost) {
			return power, err
		}
	}
}

// source holds the flags that say where powers come from.
type source struct {
	cmd     *cobra.Command
	command string
	srsran  *url.URL
	rntis   []srsran.RNTI // none, one, or one for each receiver
}

// addSource adds the flags, of which the command takes one, or else one of its own others.
func addSource(cmd *cobra.Command, others ...string) *source {
	s := &source{cmd: cmd}
	flags := cmd.Flags()
	flags.StringVar(&s.command, "measure-with", "", "the shell `COMMAND` that measures one probe")
	flags.Func("srsran", "take powers from the srsRAN metrics WebSocket at this `URL`", func(text string) (err error) {
		s.srsran, err = srsran.ParseURL(text)
		return err
	})
	flags.Func("rnti", "the user's `RNTI` there, as 0x4601 or 17921 (default: its only user)", func(text string) error {
		rnti, err := srsran.ParseRNTI(text)
		s.rntis = append(s.rntis, rnti)
		return err
	})
	group := append([]string{"measure-with", "srsran"}, others...)
	cmd.MarkFlagsOneRequired(group...)
	cmd.MarkFlagsMutuallyExclusive(group...)
	return s
}

// check returns what is wrong with the flags, for a run that measures at so many receivers.
func (s *source) check(receivers int) error {
	switch n := len(s.rntis); {
	case n > 0 && s.srsran == nil:
		return usagef("--rnti needs --srsran")
	case n > 1 && receivers == 1:
		return usagef("--rnti: give one, not %d", n)
	case n > 1 && n != receivers:
		return usagef("--rnti: there are %d for %d receivers; give one for each, in their order", n, receivers)
	}
	return nil
}

// open returns the meter for a panel, and the function that ends its use.
func (s *source) open(ctx context.Context, panel *irsv1.Panel) (measure meter, done func(), err error) {
	if s.srsran == nil {
		return commandMeter(s.cmd, s.command), func() {}, nil
	}
	if err := needSurface("--srsran", panel); err != nil {
		return nil, nil, err
	}
	notify := func(news string) { fmt.Fprintln(s.cmd.ErrOrStderr(), "srsRAN:", printable(news)) }
	return srsranMeter(ctx, s.srsran, s.rntis, notify)
}

func needSurface(who string, panel *irsv1.Panel) error {
	if panel.GetLayout().GetHasSurface() {
		return nil
	}
	return fmt.Errorf("%s needs the controller to set the beams, and panel %q has no `surface` in the site file",
		who, panel.GetName())
}

// srsranMeter measures with a base station. With several RNTIs, each is that of one receiver.
func srsranMeter(
	ctx context.Context, address *url.URL, rntis []srsran.RNTI, notify func(string),
) (measure meter, done func(), err error) {
	station, err := srsran.Dial(ctx, address, notify)
	if err != nil {
		return nil, nil, fmt.Errorf("--srsran: %w", err)
	}
	user := srsran.User{Notify: notify}
	return func(ctx context.Context, probe *irsv1.Probe) (float64, error) {
		report, err := station.Next(ctx)
		if err != nil {
			return 0, err
		}
		if len(rntis) > 0 {
			user.RNTI = rntis[min(int(probe.GetReceiver()), len(rntis)-1)]
		}
		power, err := user.Power(report)
		if err != nil {
			return 0, fmt.Errorf("%w; choose one with --rnti", err)
		}
		return power, nil
	}, station.Close, nil
}
