// Simmotor simulates a pan-tilt mount on a pseudo-terminal, so that the
// controller, or any other serial client, can be tried without hardware.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/motorsim"
)

const (
	exitFailure = 1
	exitUsage   = 2

	maxSpeedUp = 1000
)

// firmwares holds the values of --protocol.
var firmwares = map[string]func() motorsim.Firmware{
	"grbl": func() motorsim.Firmware { return motorsim.NewGRBL(motorsim.GRBLConfig{}) },
}

func main() {
	slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, nil)))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// run runs the command until ctx is done and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	var (
		opts    options
		started bool
	)
	cmd := &cobra.Command{
		Use:   "simmotor --link PATH",
		Short: "Simulate a pan-tilt mount on a pseudo-terminal",
		Long: `Simulate a pan-tilt mount on a pseudo-terminal, until interrupted.

PATH becomes a symbolic link to the terminal once it is ready. Give it as the
mount's port in the site file.

As GRBL, the mount must be homed first. X (pan) and Y (tilt) each travel from
-200 to 0 at one unit a degree, so the site uses "zero: -100" on both axes.`,
		Example:       "  simmotor --protocol grbl --link /tmp/mount --speed-up 10 --trace shaft.jsonl",
		Args:          cobra.NoArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
		PreRunE:       func(*cobra.Command, []string) error { return opts.check() },
		RunE: func(*cobra.Command, []string) error {
			started = true
			return simulate(ctx, opts)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.protocol, "protocol", "grbl", "the `NAME` of the firmware to simulate: "+protocols())
	flags.StringVar(&opts.link, "link", "", "put a symbolic link to the terminal at `PATH` (required)")
	flags.Float64Var(&opts.speedUp, "speed-up", 1, "run `N` times faster than real time")
	flags.StringVar(&opts.trace, "trace", "", "append the true shaft position to `FILE`, as JSON lines")
	cmd.SetArgs(args)
	cmd.SetOut(stdout)
	cmd.SetErr(stderr)

	err := cmd.Execute()
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "simmotor:", err)
	if started {
		return exitFailure
	}
	fmt.Fprintln(stderr, "Run 'simmotor --help' for usage.")
	return exitUsage
}

type options struct {
	protocol, link, trace string
	speedUp               float64
}

func (o options) check() error {
	switch {
	case firmwares[o.protocol] == nil:
		return fmt.Errorf("--protocol: %q is not one of: %s", o.protocol, protocols())
	case o.link == "":
		return errors.New("--link is required: say where the serial port should appear, such as /tmp/mount")
	case o.speedUp > 0 && o.speedUp <= maxSpeedUp:
		return nil
	}
	return fmt.Errorf("--speed-up: %g must be above 0 and at most %d", o.speedUp, maxSpeedUp)
}

func protocols() string {
	return strings.Join(slices.Sorted(maps.Keys(firmwares)), ", ")
}
