package main

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

type panelReply interface {
	proto.Message
	GetPanel() *irsv1.Panel
}

// printPanel prints the outcome of a call that returns one panel.
func (c *client) printPanel(reply panelReply, err error) error {
	if err != nil {
		return err
	}
	return c.print(reply, func(w io.Writer) { writePanels(w, reply.GetPanel()) })
}

// interrupted says what the end of ctx did to a motion.
func interrupted(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return errors.New("interrupted, which halts the mount")
	}
	return err
}

func moveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "move --pose PAN,TILT",
		Short: "Turn the mount to a pose, in manual mode",
		Long: `Put the panel in manual mode, turn it to a pose, and wait until it has settled.
Interrupting the command halts the mount. "controller resume" returns to automatic mode.`,
		Example: "  controller move --pose -20,-10",
	}
	pose := addTuples(cmd, "pose", "PAN,TILT", "where to, in degrees")
	_ = cmd.MarkFlagRequired("pose") // the flag exists
	return withClient(cmd, func(ctx context.Context, c *client, _ []string) error {
		return interrupted(ctx, c.printPanel(c.Move(ctx, &irsv1.MoveRequest{Panel: c.panel, Pose: pose.pose()})))
	})
}

func homeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "home",
		Short: "Have the mount find its position",
		Long: `Run the mount's homing cycle, and wait for it. Interrupting the command halts it.
The mount then goes on to the plan, or in manual mode to the pose of the last move.`,
		Example: `  controller home
  controller home --at 0,0`,
	}
	at := addTuples(cmd, "at", "PAN,TILT", "for a rig without switches: the pose at which it stands now")
	return withClient(cmd, func(ctx context.Context, c *client, _ []string) error {
		return interrupted(ctx, c.printPanel(c.Home(ctx, &irsv1.HomeRequest{Panel: c.panel, At: at.pose()})))
	})
}

func stopCommand() *cobra.Command {
	return withClient(&cobra.Command{
		Use:   "stop",
		Short: "Halt the mount, and keep it still until resume",
		Long: `Halt the mount and refuse every motion until "controller resume". Without --panel it stops
every panel, which "controller resume --all" undoes.`,
		Example: "  controller stop",
	}, func(ctx context.Context, c *client, _ []string) error {
		reply, err := c.Stop(ctx, &irsv1.StopRequest{Panel: c.panel})
		if err != nil {
			return err
		}
		return c.print(reply, func(w io.Writer) { writePanels(w, reply.GetPanels()...) })
	})
}

func resumeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "resume",
		Short:   "Release a stop, clear a fault and return to automatic mode",
		Example: "  controller resume",
	}
	all := cmd.Flags().Bool("all", false, "resume every panel of the site")
	withClient(cmd, func(ctx context.Context, c *client, _ []string) error {
		if !*all {
			return c.printPanel(c.Resume(ctx, &irsv1.ResumeRequest{Panel: c.panel}))
		}
		list, err := c.ListPanels(ctx, &irsv1.ListPanelsRequest{})
		for i, panel := range list.GetPanels() {
			reply, err := c.Resume(ctx, &irsv1.ResumeRequest{Panel: panel.GetName()})
			if err != nil {
				return err
			}
			list.Panels[i] = reply.GetPanel()
		}
		if err != nil {
			return err
		}
		return c.print(list, func(w io.Writer) { writePanels(w, list.GetPanels()...) })
	})
	cmd.MarkFlagsMutuallyExclusive("all", "panel")
	return cmd
}
