package main

import (
	"fmt"
	"log/slog"
	"runtime"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/server"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the controller until interrupted",
		Long: `Run the controller: drive each panel's mount, and serve the gRPC API.

SIGINT or SIGTERM halts the mounts and then ends it. SIGHUP reads the files
of certificates and tokens again, and disturbs nothing. Logs go to stderr.

An address beyond loopback needs TLS, and either client certificates or a token.
An address unix:PATH is a Unix socket, which admits its owner and group alone.`,
		Example: "  controller serve --site site.yaml --state-dir state --http 127.0.0.1:8080",
	}
	var (
		siteFile = addSite(cmd)
		flags    = cmd.Flags()
		listen   = flags.String("listen", defaultAddress, "serve gRPC on this `ADDRESS`, HOST:PORT or unix:PATH")
		web      = flags.String("http", "", "serve the live page, the API as JSON and /metrics on this `ADDRESS`")
		secure   = addServerAccess(cmd)
		format   = addChoice(cmd, "log-format", "how to write logs", "text", "json")
		options  fleet.Options
	)
	flags.StringVar(&options.StateDir, "state-dir", "",
		"keep the mode, the stop latch and the target in `DIR` across restarts; \"\" keeps none "+
			"(default: the site's state_dir)")
	flags.BoolVar(&options.LogWire, "log-wire", false, "log every byte to and from the devices")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		if *format == "json" {
			log = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
		}
		hangups, release := catchHangups()
		defer release()
		s, err := siteFile.load()
		if err != nil {
			return err
		}
		if !flags.Changed("state-dir") {
			options.StateDir = s.StateDir
		}
		config := server.Config{Log: log}
		config.Access, err = secure.policy()
		if err != nil {
			return err
		}
		config.GRPC, err = server.Listen(cmd.Context(), config.Access, *listen)
		if err != nil {
			return fmt.Errorf("--listen: %w", err)
		}
		defer config.GRPC.Close()
		attributes := []slog.Attr{slog.String("grpc", config.GRPC.Addr().String())}
		if *web != "" {
			config.HTTP, err = server.Listen(cmd.Context(), config.Access, *web)
			if err != nil {
				return fmt.Errorf("--http: %w", err)
			}
			defer config.HTTP.Close()
			attributes = append(attributes, slog.String("http", config.HTTP.Addr().String()))
		}
		options.Log = log
		config.Fleet, err = fleet.Open(s, options)
		if err != nil {
			return err
		}
		defer config.Fleet.Close()
		// The fleet has sized its pool. With every thread busy, Go would not look at the network for 10 ms.
		const spareThreads = 2
		processors := runtime.GOMAXPROCS(0)
		runtime.GOMAXPROCS(processors + spareThreads)
		defer runtime.GOMAXPROCS(processors)

		log.LogAttrs(cmd.Context(), slog.LevelInfo, "serving", append(attributes,
			slog.Bool("tls", config.Access.HasTLS()), slog.Int("panels", len(s.Panels)),
			slog.String("version", version()))...)
		if secure.Insecure && !config.Access.Secure() {
			log.Warn("with --insecure, whoever can reach or overhear these addresses can command the mounts")
		}
		if options.StateDir == "" {
			log.Warn("without --state-dir or the site's state_dir, " +
				"a restart forgets a Stop and any target set through the API")
		} else {
			log.Info("keeping state", "dir", options.StateDir)
		}
		go reloadOn(hangups, config.Access, log)
		return server.Serve(cmd.Context(), config)
	}
	return cmd
}
