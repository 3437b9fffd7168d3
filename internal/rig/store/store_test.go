package store_test

import (
	"os"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/rig/store"
)

type note string

func (note) Check() error { return nil }

func TestAnyPanelNameGetsAFileOfItsOwnInside(t *testing.T) {
	path := t.TempDir()
	dir, err := store.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer dir.Close()
	names := []string{"roof", "Roof", "../roof", "a/b", "a_b", "lock", "屋根", strings.Repeat("é", 64)}
	for _, name := range names {
		if err := store.NewFile[note](dir, name, "state", 1).Save(note(name)); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range names {
		if got, err := store.NewFile[note](dir, name, "state", 1).Load(); err != nil || string(*got) != name {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
	if entries, _ := os.ReadDir(path); len(entries) != len(names)+1 {
		t.Errorf("the directory holds %v", entries)
	}
	if _, err := store.Open(path); err == nil || !strings.Contains(err.Error(), "another controller") {
		t.Errorf("opening it twice: %v", err)
	}
}
