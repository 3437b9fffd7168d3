package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show each panel's mode, pose, plan and problem",
		Example: "  controller status --watch",
	}
	watch := cmd.Flags().Bool("watch", false, "go on to print each change, until interrupted")
	return withClient(cmd, func(ctx context.Context, c *client, _ []string) error {
		if *watch {
			return watchPanels(ctx, c)
		}
		reply, err := c.ListPanels(ctx, &irsv1.ListPanelsRequest{Panel: c.panel})
		if err != nil {
			return err
		}
		return c.print(reply, func(w io.Writer) { writePanels(w, reply.GetPanels()...) })
	})
}

func watchPanels(ctx context.Context, c *client) error {
	stream, err := c.WatchPanels(ctx, &irsv1.WatchPanelsRequest{Panel: c.panel})
	var changes changeLog
	for err == nil {
		var reply *irsv1.WatchPanelsResponse
		reply, err = stream.Recv()
		if err == nil {
			err = c.print(reply, func(w io.Writer) {
				for _, panel := range reply.GetPanels() {
					if line, ok := changes.next(panel); ok {
						now := time.Now().Format(time.TimeOnly)
						fmt.Fprintf(w, "%s  %s: %s\n", now, printable(panel.GetName()), line)
					}
				}
			})
		}
	}
	if ctx.Err() == nil {
		return err
	}
	return nil // interrupting is how a watch ends
}

// changeLog turns a stream of states into lines, at a pace that a person can read.
type changeLog struct{ last map[string]change }

type change struct {
	state, pose string
	at          time.Time
}

func (l *changeLog) next(p *irsv1.Panel) (line string, ok bool) {
	state := word(p.GetMode(), "MODE_") + ", " + formatState(p.GetMountState())
	now := change{state, formatPose(p.GetPose()), time.Now()}
	line = now.state + ", pose " + now.pose
	if p.GetPose() != nil {
		line = now.state + " at " + now.pose
	}
	if p.GetProblem() != "" {
		now.state += p.GetProblem()
		line += "; " + printable(p.GetProblem())
	}
	last := l.last[p.GetName()]
	tooSoon := p.GetMountState() == irsv1.MountState_MOUNT_STATE_MOVING && now.at.Sub(last.at) < 400*time.Millisecond
	if now.state == last.state && (now.pose == last.pose || tooSoon) {
		return "", false
	}
	if l.last == nil {
		l.last = map[string]change{}
	}
	l.last[p.GetName()] = now
	return line, true
}
