package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// choosePaths prints the best path to each user.
func choosePaths(ctx context.Context, c *client, users []*irsv1.User) error {
	reply, err := c.ChoosePaths(ctx, &irsv1.ChoosePathsRequest{Users: users})
	if err != nil {
		return err
	}
	for i, choice := range reply.GetChoices() {
		choice.UserId = cmp.Or(choice.GetUserId(), strconv.Itoa(i+1))
	}
	return c.print(reply, func(w io.Writer) { writePaths(w, reply) })
}

func writePaths(w io.Writer, reply *irsv1.ChoosePathsResponse) {
	heading := []string{"user", "best path", "SNR", "direct"}
	for _, panel := range reply.GetPanels() {
		heading = append(heading, cell(panel.GetName()))
		if panel.GetProblem() != "" {
			fmt.Fprintf(w, "Panel %s is left out: %s\n", cell(panel.GetName()), cell(panel.GetProblem()))
		}
	}
	fmt.Fprintln(w, strings.Join(heading, "\t"))
	for _, choice := range reply.GetChoices() {
		fmt.Fprintf(w, "%s\t%s", cell(choice.GetUserId()), word(choice.GetPath(), "PATH_"))
		if choice.GetPath() == irsv1.Path_PATH_NONE {
			fmt.Fprintf(w, "\t-\t%s\n", cell(choice.GetProblem()))
			continue
		}
		if choice.GetPanel() != "" {
			fmt.Fprint(w, " ", cell(choice.GetPanel()))
		}
		fmt.Fprintf(w, "\t%s\t%s", formatSNR(choice.GetSnrDb()), formatSNR(choice.GetDirectSnrDb()))
		for _, snr := range choice.GetPanelSnrDb() {
			fmt.Fprint(w, "\t", formatSNR(snr))
		}
		fmt.Fprintln(w)
	}
}
