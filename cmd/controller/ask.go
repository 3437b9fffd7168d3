package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// ask returns the line with which the person at the terminal answers. It is not ok if they do not.
func ask(cmd *cobra.Command, question string) (answer string, ok bool) {
	fmt.Fprint(cmd.ErrOrStderr(), question, " ")
	answers := make(chan string, 1)
	go func() {
		defer close(answers)
		if lines := bufio.NewScanner(os.Stdin); lines.Scan() {
			answers <- strings.ToLower(strings.TrimSpace(lines.Text()))
		}
	}()
	select {
	case answer, ok = <-answers:
		return answer, ok
	case <-cmd.Context().Done():
		return "", false
	}
}

// confirm asks a question if there is someone to answer it.
func confirm(cmd *cobra.Command, question string) bool {
	if !isTerminal(os.Stdin) {
		return false
	}
	answer, _ := ask(cmd, question+" [y/N]")
	return answer == "y" || answer == "yes"
}

// carried is a meter with one phone, which waits while a person takes that to each receiver's position.
func carried(cmd *cobra.Command, measure meter) meter {
	at := -1
	return func(ctx context.Context, probe *irsv1.Probe) (float64, error) {
		if next := int(probe.GetReceiver()); next != at {
			place := fmt.Sprintf("receiver %d, at %s", next+1, formatPosition(probe.GetPosition()))
			if _, ok := ask(cmd, "\nTake the phone to "+place+", then press Enter."); !ok {
				return 0, fmt.Errorf("nobody said that the phone is at %s", place)
			}
			at = next
		}
		return measure(ctx, probe)
	}
}
