package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

var errNoSite = errors.New("--site is required: give the controller's site file")

// sceneOptions holds the flags that radio and measure share.
type sceneOptions struct {
	site, panel, scenario string
	mount, surface        string
}

func (o *sceneOptions) register(flags *pflag.FlagSet) {
	flags.StringVar(&o.site, "site", "", "the site `FILE`, for the geometry and the mount's axes (required)")
	flags.StringVar(&o.panel, "panel", "", "the `NAME` of the panel, if the site has several")
	flags.StringVar(&o.scenario, "scenario", "", "the scenario `FILE`: users, noise, and where the site file is wrong")
	flags.StringVar(&o.mount, "mount", "", "the `LINK` of the mount's simmotor (default: its port in the site file)")
	flags.StringVar(&o.surface, "surface", "",
		"the `LINK` of the panel's simmotor (default: its port in the site file)")
}

// scene is a panel, the truth about it, and the simulators that move and set it.
type scene struct {
	panel    *site.Panel
	scenario *radiosim.Scenario
	mount    *peer // nil if no axis has a motor
	surface  *peer // nil if nothing latches the pattern
}

func (o *sceneOptions) load() (*scene, error) {
	loaded, err := site.Load(o.site)
	if err != nil {
		return nil, err
	}
	i, err := loaded.Index(o.panel)
	if err != nil {
		return nil, fmt.Errorf("--%w", err)
	}
	s := &scene{panel: &loaded.Panels[i]}
	s.scenario, err = radiosim.LoadScenario(o.scenario, s.panel)
	if err != nil {
		return nil, err
	}

	switch mount := &s.panel.Mount; {
	case !mount.Pan.Motor && !mount.Tilt.Motor:
	case o.mount == "" && mount.Driver != site.GRBL && mount.Driver != site.EasyComm:
		return nil, fmt.Errorf("--mount is required, since the mount of %q has the driver %s; "+
			"give the link of the simmotor that the controller moves", s.panel.Name, mount.Driver)
	default:
		s.mount = &peer{link: cmp.Or(o.mount, mount.Port)}
	}

	switch panel := &s.panel.Link.Panel; {
	case s.panel.Surface != nil:
		s.surface = &peer{link: cmp.Or(o.surface, s.panel.Surface.Port)}
	case o.surface == "":
	case panel.Grid.Rows != 16 || panel.Grid.Columns != 16 || len(panel.States) != 2:
		return nil, fmt.Errorf("--surface: simmotor's panel has 16×16 elements with two states, and %q does not; "+
			"use `simmotor measure` without --surface", s.panel.Name)
	default:
		s.surface = &peer{link: o.surface}
	}
	return s, nil
}

func (s *scene) pose() (geometry.Pose, error) {
	if s.mount == nil {
		return radiosim.ShaftPose(&s.panel.Mount, 0, 0), nil
	}
	return s.mount.pose(&s.panel.Mount)
}

func (s *scene) close() {
	for _, p := range []*peer{s.mount, s.surface} {
		if p != nil {
			p.close()
		}
	}
}
