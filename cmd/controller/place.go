package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/study/chart"
	"example.com/heliostat.git/internal/study/export"
	"example.com/heliostat.git/internal/study/place"
	"example.com/heliostat.git/internal/world/geometry"
)

func placeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "place",
		Short: "Rank places for a panel on walls and roof edges",
		Long: `Rank places on the walls and roof edges of the site's buildings, for a panel to
serve its target, and print the lines for the site file. The panel's own position
and heading are ignored. It needs no running controller.

A place's score is its worst SNR in dB plus 200·log10 of the share of the target
that it serves: giving up a tenth of the target must win 9 dB, and half 60 dB.`,
		Example: `  controller place --site examples/street.yaml --plot places.png
  controller place --site site.yaml --rectangle 40,70,1.5,10,6 --on roof --top 3`,
	}
	var (
		siteFile  = addSite(cmd)
		wanted    = addTargetFlags(cmd)
		options   = addPlaceOptions(cmd)
		asJSON    = cmd.Flags().Bool("json", false, "print the places as one line of JSON")
		plot      = addPlot(cmd)
		geoJSON   = addGeoJSON(cmd, "the places")
		panelName string
	)
	addPanel(cmd, &panelName)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		o, err := options()
		if err != nil {
			return err
		}
		s, panel, err := siteFile.loadPanel(panelName)
		if err != nil {
			return err
		}
		target, targetLine, err := wanted.target(s, panel)
		if err := cmp.Or(err, geoJSON.check(s)); err != nil {
			return err
		}
		if len(panel.Link.Town.Buildings()) == 0 {
			return errors.New("the site has no buildings to put a panel on; " +
				"give its file `buildings: {file: PATH}`, or try --site examples/street.yaml")
		}
		places, tried, err := rankPlaces(cmd, slowloop.NewProblem(panel, target), o)
		if err != nil {
			return err
		}
		report := placeReport{Candidates: tried, Places: place.Entries(places)}
		report.SiteLines = targetLine + report.Places[0].SiteLines()
		if *asJSON {
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
		} else {
			err = writeTable(cmd.OutOrStdout(), report.write)
		}
		if err == nil && plot.path != "" {
			err = chart.Save(plot.path, chart.Places(places))
		}
		return cmp.Or(err, geoJSON.save(func(w io.Writer) error { return export.Places(w, s.Origin, report.Places) }))
	}
	return cmd
}

// addPlaceOptions adds the flags of the search, and returns a function that checks and returns them.
func addPlaceOptions(cmd *cobra.Command) func() (place.Options, error) {
	const either = "both"
	o := place.Defaults
	flags := cmd.Flags()
	on := addChoice(cmd, "on", "where to look", either, place.Wall, place.Roof)
	flags.Float64Var(&o.Heights.Min, "min-height", o.Heights.Min, "put the pivot at least `M` metres above the ground")
	flags.Float64Var(&o.Heights.Max, "max-height", o.Heights.Max, "and at most `M` metres")
	flags.Float64Var(&o.Spacing, "spacing", o.Spacing, "`M` metres between positions, along and up the walls")
	flags.Float64Var(&o.Reach, "reach", o.Reach, "look `M` metres beyond the base station and the target")
	flags.IntVar(&o.Candidates, "candidates", o.Candidates, "try the `N` most promising positions")
	flags.IntVar(&o.Top, "top", o.Top, "list up to `N` places")
	flags.Float64Var(&o.Apart, "apart", o.Apart, "keep listed places `M` metres apart, seen from above")
	return func() (place.Options, error) {
		if *on != either {
			o.On = *on
		}
		err := cmp.Or(
			geometry.Between(0, 1000).Check("--min-height", o.Heights.Min),
			geometry.Between(0, 1000).Check("--max-height", o.Heights.Max),
			geometry.Between(0.25, 1000).Check("--spacing", o.Spacing),
			geometry.Between(0, 10_000).Check("--reach", o.Reach),
			geometry.Between(1, 100_000).Check("--candidates", float64(o.Candidates)),
			geometry.Between(1, 1000).Check("--top", float64(o.Top)),
			geometry.Between(0, 10_000).Check("--apart", o.Apart),
		)
		switch {
		case err != nil:
			return o, usageError{err}
		case o.Heights.Min > o.Heights.Max:
			return o, usagef("--min-height %g is above --max-height %g; give both", o.Heights.Min, o.Heights.Max)
		}
		return o, nil
	}
}

// rankPlaces returns the best places, and how many candidates there were.
func rankPlaces(cmd *cobra.Command, p slowloop.Problem, o place.Options) ([]place.Place, int, error) {
	candidates, err := place.Candidates(cmd.Context(), p, o)
	if err != nil {
		return nil, 0, err
	}
	bar := newProgress(cmd, "ranking places", len(candidates)+o.Top)
	defer bar.end()
	places, err := place.Rank(cmd.Context(), p, candidates, o, bar.step)
	return places, len(candidates), err
}

// placeReport is what the command prints.
type placeReport struct {
	Candidates int           `json:"candidates"`
	Places     []place.Entry `json:"places"`
	SiteLines  string        `json:"site_lines"` // of the best place
}

func (r *placeReport) write(w io.Writer) {
	fmt.Fprintln(w, "rank\tposition\theading\tpan\ttilt\tworst SNR\tserved\tscore\ton")
	for _, e := range r.Places {
		served := math.Floor(1000*e.Share+1e-6) / 10 // 100% is for the whole alone
		fmt.Fprintf(w, "%d\t[%g, %g, %g]\t%g°\t%.2f°\t%.2f°\t%s\t%.1f%%\t%.1f\t%s", e.Rank, e.X, e.Y, e.Z,
			e.Heading, short(e.Pan), short(e.Tilt), formatSNR(e.Worst), served, e.Score, e.On)
		if e.Building != "" {
			fmt.Fprintf(w, " of %.40s", strings.ReplaceAll(printable(e.Building), "\n", " "))
		}
		if e.StationLoss >= 0.5 {
			fmt.Fprintf(w, "; buildings cost %.1f dB from the base station", e.StationLoss)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "\nFor the best of %d candidates, set these keys of the panel in the site file:\n\n%s",
		r.Candidates, r.SiteLines)
}
