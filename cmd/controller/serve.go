package main

import (
	"fmt"
	"log/slog"
	"net"
	"runtime"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/server"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the controller until interrupted",
		Long: `Run the controller: drive each panel's mount, and serve the gRPC API.

SIGINT or SIGTERM halts the mounts and then ends it. Logs go to stderr.`,
		Example: "  controller serve --site site.yaml --state-dir /var/lib/heliostat",
	}
	var (
		siteFile = addSite(cmd)
		flags    = cmd.Flags()
		listen   = flags.String("listen", defaultAddress, "serve gRPC on this `ADDRESS`")
		format   = addChoice(cmd, "log-format", "how to write logs", "text", "json")
		options  rig.Options
	)
	flags.StringVar(&options.StateDir, "state-dir", "", "keep the mode, the stop latch and the target in `DIR` across restarts")
	flags.BoolVar(&options.LogWire, "log-wire", false, "log every byte to and from the devices")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		if *format == "json" {
			log = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
		}
		s, err := siteFile.load()
		if err != nil {
			return err
		}
		if runtime.GOMAXPROCS(0) == 1 {
			runtime.GOMAXPROCS(2) // with one, a plan would hold a beam up for 10 ms
		}
		config := server.Config{Log: log}
		if config.GRPC, err = net.Listen("tcp", *listen); err != nil {
			return fmt.Errorf("--listen: %w", err)
		}
		defer config.GRPC.Close()
		options.Log = log
		if config.Fleet, err = rig.Open(s, options); err != nil {
			return err
		}
		defer config.Fleet.Close()

		log.Info("serving", "grpc", config.GRPC.Addr().String(), "panels", len(s.Panels), "version", version())
		if options.StateDir == "" {
			log.Warn("without --state-dir, a restart forgets a Stop and any target set through the API")
		}
		return server.Serve(cmd.Context(), config)
	}
	return cmd
}
