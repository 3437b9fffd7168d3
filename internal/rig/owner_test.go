package rig

import (
	"errors"
	"log/slog"
	"testing"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig/store"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

func TestAMoveThatCannotStartLeavesTheStoredModeAlone(t *testing.T) {
	paper, err := site.Parse("site", []byte(examples.Paper))
	if err != nil {
		t.Fatal(err)
	}
	dir, err := store.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer dir.Close()
	config := Config{Panel: &paper.Panels[0], Dir: dir, Log: slog.New(slog.DiscardHandler), Changed: func() {}}

	o := &New(config).owner // its mount is offline, as if the link was lost after CanMove
	err = o.apply(&request{event: moveCommand{&geometry.Pose{}}, ctx: t.Context()})
	if !errors.Is(err, actuator.ErrOffline) {
		t.Fatalf("got %v, want the mount offline", err)
	}
	o.file.retry(o.state.stored)
	if mode := New(config).Status().Mode; mode != Auto {
		t.Errorf("after a restart the mode is %s, want %s", mode, Auto)
	}
}
