// Package fleet runs the panels of a site, each in a rig of its own.
package fleet

import (
	"context"
	"fmt"
	"log/slog"
	"sync"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/fleet/drivers"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/rig/surface"
	"example.com/heliostat.git/internal/site"
)

// Options adjust a Fleet.
type Options struct {
	// StateDir is where state outlives the process. Empty keeps none.
	StateDir string
	Log      *slog.Logger
	// LogWire logs every byte to and from the devices.
	LogWire bool
}

// Fleet is the rigs of one site. They share nothing but the process.
type Fleet struct {
	Site *site.Site
	Rigs []*rig.Rig // in the site's order
	Pool *fair.Pool // for all heavy work

	dir        *store.Dir
	simulators []*motorsim.Device

	mu      sync.Mutex
	changed chan struct{} // nil while nobody waits
}

// Open prepares a rig for each panel. A device may be missing, but not be in
// another controller's hands.
func Open(s *site.Site, options Options) (*Fleet, error) {
	f := &Fleet{Site: s, Pool: fair.NewPool()}
	if options.StateDir != "" {
		dir, err := store.Open(options.StateDir)
		if err != nil {
			return nil, err
		}
		f.dir = dir
	}
	for _, panel := range s.Panels {
		if err := checkFree(&panel); err != nil {
			f.Close()
			return nil, fmt.Errorf("panel %q: %w", panel.Name, err)
		}
	}
	for _, panel := range s.Panels {
		log := options.Log.With("panel", panel.Name)
		var wireLog *slog.Logger
		if options.LogWire {
			wireLog = log
		}
		mount := drivers.MountPort(&panel.Mount)
		if panel.Mount.Driver == site.Sim {
			var simulator *motorsim.Device
			simulator, mount = drivers.Simulate(&panel.Mount)
			f.simulators = append(f.simulators, simulator)
		}
		config := rig.Config{
			Panel: &panel, Driver: drivers.Protocols[panel.Mount.Driver], Open: mount.Lines(wireLog),
			Dir: f.dir, Log: log, Pool: f.Pool, Changed: f.notify,
		}
		if panel.Surface != nil {
			config.Surface = surface.New(drivers.SurfacePort(panel.Surface).Lines(wireLog), log, f.notify)
		}
		f.Rigs = append(f.Rigs, rig.New(config))
	}
	return f, nil
}

func checkFree(panel *site.Panel) (err error) {
	if panel.Mount.Driver != site.Sim {
		err = drivers.MountPort(&panel.Mount).CheckFree()
	}
	if err == nil && panel.Surface != nil {
		err = drivers.SurfacePort(panel.Surface).CheckFree()
	}
	return err
}

// Run runs every rig until ctx ends. Every mount is at rest when it returns.
func (f *Fleet) Run(ctx context.Context) {
	var wg sync.WaitGroup
	for _, r := range f.Rigs {
		wg.Go(func() { r.Run(ctx) })
	}
	wg.Wait()
}

// Close releases what Open took.
func (f *Fleet) Close() {
	for _, simulator := range f.simulators {
		simulator.Close()
	}
	f.dir.Close()
}

// Changed returns a channel that is closed when any rig's status may next have changed.
func (f *Fleet) Changed() <-chan struct{} {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.changed == nil {
		f.changed = make(chan struct{})
	}
	return f.changed
}

func (f *Fleet) notify() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}
