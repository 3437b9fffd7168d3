package main

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/study"
	"example.com/heliostat.git/internal/study/chart"
)

func sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep --vary NAME",
		Short: "Vary one quantity across five ways of mounting the panel",
		Long: `Vary one quantity of a site, and write as CSV the best worst-case SNR of five
schemes: rotated, tilt fixed at +10°, pan fixed at +10°, unrotated, and unrotated
but moved along y. A cell is empty where a scheme cannot serve the whole target.`,
		Example: `  controller sweep --vary height --plot height.png
  controller sweep --vary elements --values 64,256,1024 --csv elements.csv`,
	}
	var names []string
	for _, q := range study.Quantities {
		names = append(names, q.Name)
	}
	var (
		siteFile  = addSite(cmd)
		flags     = cmd.Flags()
		vary      = addChoice(cmd, "vary", "the quantity", names...)
		values    = flags.Float64Slice("values", nil, "its `VALUES`, between commas")
		from      = flags.Float64("from", 0, "its first `VALUE`")
		to        = flags.Float64("to", 0, "its last `VALUE`")
		steps     = flags.Int("steps", 9, "`N` values between --from and --to")
		csvPath   = flags.String("csv", "", "write the table to `FILE` (default: stdout)")
		asJSON    = flags.Bool("json", false, "write the table as JSON, not CSV")
		plot      = addPlot(cmd)
		panelName string
	)
	addPanel(cmd, &panelName)
	flags.Lookup("values").DefValue = ""
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	cmd.MarkFlagsRequiredTogether("from", "to")
	cmd.MarkFlagsMutuallyExclusive("values", "from")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		quantity := study.Quantities[slices.Index(names, *vary)]
		if !flags.Changed("from") {
			*from, *to = quantity.Usual[0], quantity.Usual[len(quantity.Usual)-1]
		}
		switch {
		case *steps < 1 || *steps > 10_000:
			return usagef("--steps: %d is outside 1..10000", *steps)
		case len(*values) > 0:
		case flags.Changed("from") || flags.Changed("steps"):
			*values = study.Steps(*from, *to, *steps)
		default:
			*values = quantity.Usual
		}
		panel, problem, err := siteFile.loadProblem(panelName)
		if err != nil {
			return err
		}
		bar := newProgress(cmd, "sweeping "+quantity.Name, len(*values))
		sweep, err := quantity.Sweep(cmd.Context(), problem, *values, bar.step)
		bar.end()
		if err != nil {
			return err
		}
		write := sweep.Table().WriteCSV
		if *asJSON {
			write = sweep.Table().WriteJSON
		}
		if *csvPath == "" {
			err = write(cmd.OutOrStdout())
		} else {
			err = writeFile(*csvPath, write)
		}
		if err == nil && plot.path != "" {
			err = chart.Save(plot.path, sweep.Chart("Five ways of mounting "+panel.Name))
		}
		return err
	}
	return cmd
}

func reproduceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reproduce",
		Short: "Redraw the paper's figures, and set its numbers beside ours",
		Long: `Write every result figure of "Rotatable IRS Aided Wireless Communication" as CSV
and as a plot, and print the numbers that it quotes beside those computed here.`,
		Example: "  controller reproduce --out figures --format svg",
	}
	var (
		dir    = cmd.Flags().String("out", "figures", "write the files into `DIR`")
		format = addChoice(cmd, "format", "of the plots", "png", "svg")
		asJSON = cmd.Flags().Bool("json", false, "print the table as JSON")
	)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		paper, err := study.NewPaper()
		if err := cmp.Or(err, os.MkdirAll(*dir, 0o755)); err != nil {
			return err
		}
		figures := paper.Figures()
		bar := newProgress(cmd, "drawing into "+*dir, len(figures))
		for _, figure := range figures {
			table, charts, err := figure.Make(cmd.Context())
			if err != nil {
				return err
			}
			path := filepath.Join(*dir, figure.Name)
			err = cmp.Or(writeFile(path+".csv", table.WriteCSV), chart.Save(path+"."+*format, charts...))
			if err != nil {
				return err
			}
			bar.step()
		}
		claims, err := paper.Claims(cmd.Context())
		if err != nil {
			return err
		}
		rows := [][]string{{"case", "the paper", "here", "unit"}}
		for _, c := range claims {
			rows = append(rows, []string{c.Case, c.Paper, fmt.Sprintf("%.3f", c.Ours), c.Unit})
		}
		writeRows := func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) }
		if err := writeFile(filepath.Join(*dir, "numbers.csv"), writeRows); err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string][]study.Claim{"claims": claims})
		}
		return writeTable(cmd.OutOrStdout(), func(w io.Writer) {
			for _, row := range rows {
				fmt.Fprintln(w, strings.Join(row, "\t"))
			}
		})
	}
	return cmd
}

// writeFile replaces a file only once its new content is complete.
func writeFile(path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o644)
}
