package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/motorsim/radiosim"
)

// radioOptions holds the flags of the radio command.
type radioOptions struct {
	sceneOptions
	listen, trace string
}

func radioCommand(todo *job) *cobra.Command {
	var opts radioOptions
	cmd := &cobra.Command{
		Use:   "radio --site FILE",
		Short: "Simulate a base station and its users, reporting as srsRAN does",
		Long: `Simulate a base station and its users, until interrupted.

It takes the true shaft and the latched pattern from two other simmotors, works
out what each user gets, and serves srsRAN's metrics WebSocket. The others may
start later, or restart; while one is away, no user is heard.

Without a scenario, one user stands in the middle of the panel's target, and is
reported every 100 ms with 1 dB of scatter, in whole decibels.`,
		Example: "  simmotor radio --site examples/radio.yaml --scenario examples/scenarios/walker.yaml",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if opts.site == "" {
				return errNoSite
			}
			*todo = opts.run
			return checkLoopback(opts.listen)
		},
	}
	opts.register(cmd.Flags())
	cmd.Flags().StringVar(&opts.listen, "listen", "127.0.0.1:8001", "serve the WebSocket at this loopback `ADDRESS`")
	cmd.Flags().StringVar(&opts.trace, "trace", "", "append what each user truly got to `FILE` as JSON lines")
	return cmd
}

func checkLoopback(address string) error {
	host, _, _ := net.SplitHostPort(address)
	if ip, _ := netip.ParseAddr(host); !ip.IsLoopback() && host != "localhost" {
		return fmt.Errorf("--listen: %q is not a loopback address with a port, such as 127.0.0.1:8001", address)
	}
	return nil
}

func (o *radioOptions) run(ctx context.Context) error {
	scene, err := o.load()
	if err != nil {
		return err
	}
	defer scene.close()
	if scene.surface == nil {
		return fmt.Errorf("--surface is required, since %q has no surface in the site file; "+
			"for a panel that the controller does not set, use `simmotor measure`", scene.panel.Name)
	}
	station, err := radiosim.NewStation(scene.scenario, radiosim.Rig{
		Pose:   logOutages(ctx, "mount", scene.pose),
		States: logOutages(ctx, "surface", scene.surface.states),
	})
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", o.listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	defer listener.Close()
	if o.trace != "" {
		file, err := openTrace(o.trace)
		if err != nil {
			return err
		}
		defer file.Close()
		station.Trace = radiosim.JSONLines(file)
	}
	slog.InfoContext(ctx, "serving metrics", "url", "ws://"+listener.Addr().String(),
		"surface_link", scene.surface.link)
	return station.Serve(ctx, listener)
}

// logOutages returns read, made to log when it starts to fail and when it recovers.
func logOutages[T any](ctx context.Context, device string, read func() (T, error)) func() (T, error) {
	var last error
	return func() (T, error) {
		value, err := read()
		switch {
		case err != nil && last == nil:
			slog.WarnContext(ctx, "no user is heard until the device answers", "device", device, "error", err)
		case err == nil && last != nil:
			slog.InfoContext(ctx, "the device answers", "device", device)
		}
		last = err
		return value, err
	}
}
