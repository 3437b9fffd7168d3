package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// progress is a bar on stderr. It is safe for concurrent use.
type progress struct{ bar *progressbar.ProgressBar }

func newProgress(cmd *cobra.Command, what string, total int) progress {
	stderr := cmd.ErrOrStderr()
	pace := 5 * time.Second // a log wants few redraws
	if isTerminal(os.Stderr) {
		pace = 50 * time.Millisecond
	}
	return progress{progressbar.NewOptions(total,
		progressbar.OptionSetWriter(stderr),
		progressbar.OptionSetDescription(what),
		progressbar.OptionSetWidth(30),
		progressbar.OptionShowCount(),
		progressbar.OptionThrottle(pace),
		progressbar.OptionOnCompletion(sync.OnceFunc(func() { fmt.Fprintln(stderr) })),
	)}
}

// step counts one piece of work. A bar that cannot be drawn is no reason to stop it.
func (p progress) step() { _ = p.bar.Add(1) }

// end leaves the bar's line, if there is a bar, whether or not the work is done.
func (p progress) end() {
	if p.bar != nil {
		_ = p.bar.Exit()
	}
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }
