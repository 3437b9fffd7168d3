// Controller is Heliostat's daemon and its command line.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/status"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// usageError is a mistake in the command line that only the command can see.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// run runs one command and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "controller",
		Short: "Point a reflecting panel, and compute its beams",
		Long: `Heliostat turns a reflecting panel on a pan-tilt mount to the pose that serves
its target best, and gives base-station software the beams for that pose.`,
		Example:       "  controller demo",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	cobra.EnableCommandSorting = false
	started := false
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, cmd := range commands {
			work := cmd.RunE
			cmd.GroupID, cmd.RunE = title, func(cmd *cobra.Command, args []string) error {
				started = true
				return work(cmd, args)
			}
			if cmd.Args == nil {
				cmd.Args = cobra.NoArgs
			}
			root.AddCommand(cmd)
		}
	}
	group("Run the controller:", demoCommand(), serveCommand())
	group("Use a running controller:", statusCommand(), beamsCommand(), targetCommand(), reportCommand(),
		moveCommand(), homeCommand(), stopCommand(), resumeCommand(), calibrateCommand())
	group("Study a site:", planCommand(), sweepCommand(), reproduceCommand())
	group("Set up:", initCommand(), portsCommand(), checkCommand(), versionCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "controller:", printable(status.Convert(err).Message()))
	if _, usage := errors.AsType[usageError](err); started && !usage {
		return exitFailure
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}
