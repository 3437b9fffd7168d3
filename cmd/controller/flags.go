package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/study/chart"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// tuples is a flag whose value is numbers between commas, in the manner of its form.
type tuples struct {
	form   string // such as PAN,TILT
	values [][]float64
}

func addTuples(cmd *cobra.Command, name, form, usage string) *tuples {
	t := &tuples{form: form}
	cmd.Flags().Var(t, name, usage)
	return t
}

func (t *tuples) Type() string   { return t.form }
func (t *tuples) String() string { return "" }

func (t *tuples) Set(text string) error {
	var tuple []float64
	for field := range strings.SplitSeq(text, ",") {
		v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("%q is not a finite number; give %s", field, t.form)
		}
		tuple = append(tuple, v)
	}
	if want := strings.Count(t.form, ",") + 1; len(tuple) != want {
		return fmt.Errorf("give %d numbers, %s", want, t.form)
	}
	t.values = append(t.values, tuple)
	return nil
}

func (t *tuples) given() bool { return len(t.values) > 0 }

func (t *tuples) last() []float64 { return t.values[len(t.values)-1] }

// pose returns the flag as a pose, or nil if it was not given.
func (t *tuples) pose() *irsv1.Pose {
	if !t.given() {
		return nil
	}
	return &irsv1.Pose{PanDeg: t.last()[0], TiltDeg: t.last()[1]}
}

// poseWithin returns the given flag as a pose of the panel.
func (t *tuples) poseWithin(panel *site.Panel) (geometry.Pose, error) {
	pose := geometry.Pose{Pan: t.last()[0], Tilt: t.last()[1]}
	if err := panel.Mount.Limits.Check(pose); err != nil {
		return pose, fmt.Errorf("--pose: %w, the mount's limits", err)
	}
	return pose, nil
}

// positions returns each use of the flag as a position.
func (t *tuples) positions(wgs84 bool) []*irsv1.Position {
	var positions []*irsv1.Position
	for _, v := range t.values {
		p := &irsv1.Position{X: v[0], Y: v[1]}
		var altitude *float64
		if len(v) > 2 {
			p.Z, altitude = v[2], &v[2]
		}
		if wgs84 {
			p = geodetic(v[0], v[1], altitude)
		}
		positions = append(positions, p)
	}
	return positions
}

func addWGS84(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("wgs84", false, "read each X,Y,Z of the flags as latitude, longitude and altitude")
}

// addChoice adds a flag that takes one of the options, by default the first.
func addChoice[T ~string](cmd *cobra.Command, name, usage string, options ...T) *T {
	c := &choice[T]{value: options[0]}
	for _, o := range options {
		c.options = append(c.options, string(o))
	}
	cmd.Flags().Var(c, name, usage+": "+strings.Join(c.options, ", "))
	complete := cobra.FixedCompletions(c.options, cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc(name, complete) // the flag exists
	return &c.value
}

type choice[T ~string] struct {
	value   T
	options []string
}

func (c *choice[T]) Type() string   { return "NAME" }
func (c *choice[T]) String() string { return string(c.value) }

func (c *choice[T]) Set(text string) error {
	if !slices.Contains(c.options, text) {
		return fmt.Errorf("give one of %s", strings.Join(c.options, ", "))
	}
	c.value = T(text)
	return nil
}

// plotFlag is --plot.
type plotFlag struct{ path string }

func addPlot(cmd *cobra.Command) *plotFlag {
	f := &plotFlag{}
	cmd.Flags().Var(f, "plot", "draw the result into a .png or .svg file")
	return f
}

func (f *plotFlag) Type() string   { return "FILE" }
func (f *plotFlag) String() string { return f.path }

func (f *plotFlag) Set(path string) error {
	f.path = path
	return chart.CheckPath(path)
}

// checkFolder refuses a plot that has no folder to go into, ahead of work that is costly to repeat.
func (f *plotFlag) checkFolder() error {
	folder := filepath.Dir(f.path)
	if _, err := os.Stat(folder); err != nil {
		return usagef("--plot: found no folder %s: %w", folder, err)
	}
	return nil
}

// heightFlag is --height.
type heightFlag struct {
	z *float64 // nil unless given
}

func addHeight(cmd *cobra.Command, what string) *heightFlag {
	f := &heightFlag{}
	cmd.Flags().Var(f, "height", "put "+what+" at this z above the site's origin, in place of any altitude")
	return f
}

func (f *heightFlag) Type() string   { return "M" }
func (f *heightFlag) String() string { return "" }

func (f *heightFlag) Set(text string) error {
	z, err := strconv.ParseFloat(text, 64)
	if err != nil || !geometry.Extent.Contains(z) {
		return fmt.Errorf("%q is not a number of metres, such as 1.5", text)
	}
	f.z = &z
	return nil
}

// targetFileFlag is --target and its --height, for a command that reads the site file itself.
type targetFileFlag struct {
	cmd    *cobra.Command
	path   string
	height *heightFlag
}

func addTargetFile(cmd *cobra.Command) *targetFileFlag {
	f := &targetFileFlag{cmd: cmd, height: addHeight(cmd, "the target of --target")}
	cmd.Flags().StringVar(&f.path, "target", "", "serve the polygon or the points of this "+positionsFile)
	return f
}

// or returns the target of the file, or without the flag the given one. It does not check it against a mount.
func (f *targetFileFlag) or(s *site.Site, fallback site.Target) (site.Target, error) {
	switch {
	case f.path == "" && f.height.z != nil:
		return fallback, usagef("--height goes with --target")
	case f.path == "":
		return fallback, nil
	}
	target, err := site.LoadTarget(f.path, s.Origin, f.height.z)
	printNotes(f.cmd.ErrOrStderr(), target.Notes)
	return target, err
}

// siteFlag is --site.
type siteFlag struct {
	cmd  *cobra.Command
	path string
}

func addSite(cmd *cobra.Command) *siteFlag {
	f := &siteFlag{cmd: cmd}
	cmd.Flags().StringVar(&f.path, "site", "", "the site `FILE` (default: the paper's site, on a simulated mount)")
	_ = cmd.MarkFlagFilename("site", "yaml", "yml", "json") // the flag exists
	return f
}

func (f *siteFlag) load() (*site.Site, error) {
	if f.path == "" {
		return site.Parse("the built-in site", []byte(examples.Paper))
	}
	s, err := site.Load(f.path)
	if err != nil {
		return nil, err
	}
	for _, panel := range s.Panels {
		printNotes(f.cmd.ErrOrStderr(), panel.Target.Notes)
	}
	return s, nil
}

func (f *siteFlag) loadPanel(name string) (*site.Site, *site.Panel, error) {
	s, err := f.load()
	if err != nil {
		return nil, nil, err
	}
	i, err := s.Index(name)
	if err != nil && name == "" {
		return nil, nil, usagef("--%w", err)
	} else if err != nil {
		return nil, nil, fmt.Errorf("--%w", err)
	}
	return s, &s.Panels[i], nil
}

func addPanel(cmd *cobra.Command, name *string) {
	cmd.Flags().StringVar(name, "panel", "", "the panel's `NAME`, where the site has several")
}
