// Simmotor simulates a pan-tilt mount or a panel on a pseudo-terminal, so that
// the controller, or any other serial client, can be tried without hardware.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, nil)))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// job is what a valid command line asks for.
type job func(context.Context) error

// run runs the command until ctx is done and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	todo := job(func(context.Context) error { return nil }) // all that --help leaves to do
	cmd := rootCommand(&todo)
	cmd.AddCommand(faultCommand(&todo), radioCommand(&todo), measureCommand(&todo))
	cmd.SetArgs(args)
	cmd.SetOut(stdout)
	cmd.SetErr(stderr)

	if cmd, err := cmd.ExecuteC(); err != nil {
		fmt.Fprintf(stderr, "simmotor: %v\nRun '%s --help' for usage.\n", err, cmd.CommandPath())
		return exitUsage
	}
	if err := todo(ctx); err != nil {
		fmt.Fprintln(stderr, "simmotor:", err)
		return exitFailure
	}
	return 0
}

func rootCommand(todo *job) *cobra.Command {
	var opts options
	cmd := &cobra.Command{
		Use:   "simmotor --link PATH",
		Short: "Simulate a pan-tilt mount or a panel on a pseudo-terminal",
		Long: `Simulate a pan-tilt mount or a panel on a pseudo-terminal, until interrupted.

PATH becomes a symbolic link to the terminal once it is ready. Give it as the
port in the site file.

As GRBL, the mount must be homed first. X (pan) and Y (tilt) each travel from
-200 to 0 at one unit a degree, so the site uses "zero: -100" on both axes.
As EasyComm, it starts at 0,0 and turns at 10°/s, with no end stops. Its K3NG
dialects refuse negative goals, and stop 3° short in azimuth (see --deadband).`,
		Example:           "  simmotor --protocol grbl --link /tmp/mount --speed-up 10 --trace shaft.jsonl",
		Args:              cobra.NoArgs,
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := opts.simulation(cmd.Flags())
			if err != nil {
				return err
			}
			*todo = s.run
			return nil
		},
	}
	opts.register(cmd.Flags())
	return cmd
}

func faultCommand(todo *job) *cobra.Command {
	var link string
	cmd := &cobra.Command{
		Use:   "fault --link PATH SPEC...",
		Short: "Inject faults into a running simmotor",
		Long: `Inject faults into a running simmotor, in order. It returns once each is in
force, or for one with a delay, once that has begun to run.

SPEC is NAME[=VALUE][@DELAY][+DURATION]. These last for the duration, or until clear:

  drop=P         lose each byte with probability P
  corrupt=P      flip one bit of each byte with probability P
  late=DURATION  delay the bytes both ways
  silence        let nothing through
  mute           lose the device's output
  unplug         close the terminal and remove the link
  stall          hold the shaft still while the firmware goes on moving
  homing         make homing fail

These happen once:

  reboot         cycle the power
  slip=DEGREES   shift the shaft on X
  limit          trip a limit switch
  clear          end every fault, and call off those to come`,
		Example: "  simmotor fault --link /tmp/mount drop=0.01 silence@5s+2s",
		RunE: func(_ *cobra.Command, specs []string) error {
			switch {
			case link == "":
				return errNoLink
			case len(specs) == 0:
				return errors.New("name a fault, such as silence+2s")
			}
			*todo = func(ctx context.Context) error { return sendFaults(ctx, link, specs) }
			_, err := parseFaults(specs)
			return err
		},
	}
	cmd.Flags().StringVar(&link, "link", "", "the `PATH` that the simmotor was started with (required)")
	return cmd
}
