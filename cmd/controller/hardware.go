package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"go.bug.st/serial"

	"example.com/heliostat.git/internal/fleet/check"
)

func portsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ports",
		Short: "List this machine's serial ports",
		Long: "List the serial ports. " +
			"Where a port has a name that survives replugging, put that one in the site file.",
		Example: "  controller ports",
	}
	asJSON := cmd.Flags().Bool("json", false, "print them as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		paths, err := serial.GetPortsList()
		if err != nil {
			return fmt.Errorf("listing the serial ports: %w", err)
		}
		stable := map[string]string{}
		links, _ := filepath.Glob("/dev/serial/by-id/*") // the pattern is valid
		for _, link := range links {
			if path, err := filepath.EvalSymlinks(link); err == nil {
				stable[path] = link
			}
		}
		ports := []map[string]string{}
		for _, path := range slices.Sorted(slices.Values(paths)) {
			ports = append(ports, map[string]string{"path": path, "stable_path": stable[path]})
			if !*asJSON {
				fmt.Fprintln(cmd.OutOrStdout(), strings.TrimSpace(path+"  "+stable[path]))
			}
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string][]map[string]string{"ports": ports})
		}
		if len(ports) == 0 {
			fmt.Fprintln(cmd.ErrOrStderr(),
				"There are no serial ports. Check the cable, and that the adapter's driver is installed.")
		}
		return nil
	}
	return cmd
}

type panelCheck struct {
	Name     string          `json:"name"`
	Findings []check.Finding `json:"findings"`
}

type siteCheck struct {
	Site   []check.Finding `json:"site,omitempty"`
	Panels []panelCheck    `json:"panels"`
}

func (s siteCheck) write(w io.Writer) {
	for _, c := range append([]panelCheck{{"site", s.Site}}, s.Panels...) {
		for _, f := range c.Findings {
			fmt.Fprintf(w, "%s\t%s\t%s\n", c.Name, f.Level, printable(f.Text))
		}
	}
}

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Read a site file, and probe its devices without moving them",
		Long: `Read the site file, ask each device who and where it is, and warn of settings that
will hurt. It sends no move, but opening a port restarts an Arduino, and a SatNOGS
rotator then homes by itself.

With buildings, it says what was read, and whether the base station sees each panel.

The exit code is 1 if the file is wrong or a device does not answer.`,
		Example: "  controller check --site site.yaml",
	}
	var (
		siteFile = addSite(cmd)
		timeout  = cmd.Flags().Duration("timeout", 12*time.Second, "how long a device may take to answer")
		logWire  = cmd.Flags().Bool("log-wire", false, "log every byte to and from the devices")
		asJSON   = cmd.Flags().Bool("json", false, "print the findings as JSON")
	)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := siteFile.load()
		if err != nil {
			return err
		}
		noAnswer := fmt.Errorf("no answer in %v; check its power, the cable, the driver and the baud rate, "+
			"or give a rotator that is homing a longer --timeout", *timeout)
		ctx, cancel := context.WithTimeoutCause(cmd.Context(), *timeout, noAnswer)
		defer cancel()
		checks := make([]panelCheck, len(s.Panels))
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		var wg sync.WaitGroup
		for i, panel := range s.Panels {
			var wireLog *slog.Logger
			if *logWire {
				wireLog = log.With("panel", panel.Name)
			}
			wg.Go(func() {
				findings := append(check.Panel(ctx, &panel, wireLog), check.Plan(cmd.Context(), &panel)...)
				checks[i] = panelCheck{panel.Name, findings}
			})
		}
		wg.Wait()
		result := siteCheck{Site: check.Site(s), Panels: checks}
		if *asJSON {
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(result)
		} else {
			err = writeTable(cmd.OutOrStdout(), result.write)
		}
		for _, c := range checks {
			if slices.ContainsFunc(c.Findings, func(f check.Finding) bool { return f.Level == check.Failure }) {
				return errors.New("the check failed")
			}
		}
		return err
	}
	return cmd
}
