// Controller is Heliostat's daemon and its command line.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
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

func noArguments(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%q needs a flag before it, as this command takes no arguments", args[0])
	}
	return nil
}

// clash matches cobra's message about flags that exclude each other.
var clash = regexp.MustCompile(
	`^if any flags in the group \[.*\] are set none of the others can be; \[(.*)\] were all set$`)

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
			cmd.GroupID = title
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				started = true
				return work(cmd, args)
			}
			if cmd.Args == nil {
				cmd.Args = noArguments
			}
			root.AddCommand(cmd)
		}
	}
	group("Run the controller:", demoCommand(), serveCommand())
	group("Use a running controller:", statusCommand(), beamsCommand(), targetCommand(), reportCommand(),
		moveCommand(), homeCommand(), stopCommand(), resumeCommand(), trackCommand(),
		calibrateCommand(), characterizeCommand())
	group("Study a site:", planCommand(), placeCommand(), sweepCommand(), reproduceCommand())
	group("Set up:", initCommand(), portsCommand(), checkCommand(), versionCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	message := clash.ReplaceAllString(status.Convert(err).Message(), "give only one of the flags $1")
	fmt.Fprintln(stderr, "controller:", printable(message))
	if _, usage := errors.AsType[usageError](err); started && !usage {
		return exitFailure
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}
