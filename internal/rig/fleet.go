package rig

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/store"
	"example.com/heliostat.git/internal/surface"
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
	Rigs []*Rig // in the site's order

	dir        *store.Dir
	simulators []*motorsim.Device

	mu      sync.Mutex
	changed chan struct{} // nil while nobody waits
}

// Open prepares a rig for each panel. A device may be missing, but not be in
// another controller's hands.
func Open(s *site.Site, options Options) (*Fleet, error) {
	f := &Fleet{Site: s}
	if options.StateDir != "" {
		var err error
		if f.dir, err = store.Open(options.StateDir); err != nil {
			return nil, err
		}
	}
	for _, panel := range s.Panels {
		if err := checkFree(&panel); err != nil {
			f.Close()
			return nil, fmt.Errorf("panel %q: %w", panel.Name, err)
		}
	}
	planners := NewPlanners()
	for _, panel := range s.Panels {
		log := options.Log.With("panel", panel.Name)
		var wireLog *slog.Logger
		if options.LogWire {
			wireLog = log
		}
		mount := mountPort(&panel.Mount)
		if panel.Mount.Driver == site.Sim {
			simulator := simulate(&panel.Mount)
			f.simulators = append(f.simulators, simulator)
			mount.open = func(context.Context) (io.ReadWriteCloser, error) { return simulator.Connect() }
		}
		config := Config{
			Panel: &panel, Open: mount.lines(wireLog), Dir: f.dir, Log: log, Planners: planners, Changed: f.notify,
		}
		if panel.Surface != nil {
			config.Surface = surface.New(surfacePort(panel.Surface).lines(wireLog), log, f.notify)
		}
		f.Rigs = append(f.Rigs, New(config))
	}
	return f, nil
}

func checkFree(panel *site.Panel) (err error) {
	if panel.Mount.Driver != site.Sim {
		err = mountPort(&panel.Mount).checkFree()
	}
	if err == nil && panel.Surface != nil {
		err = surfacePort(panel.Surface).checkFree()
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
