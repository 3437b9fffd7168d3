package site_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/site"
)

func TestStateDirStartsFromTheSiteFile(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	for line, want := range map[string]string{
		"":                                      "",
		"state_dir: state":                      filepath.Join(dir, "state"),
		"state_dir: ../kept here":               filepath.Join(filepath.Dir(dir), "kept here"),
		fmt.Sprintf("state_dir: %q", elsewhere): elsewhere,
	} {
		path := filepath.Join(dir, "site.yaml")
		if err := os.WriteFile(path, []byte(least+line), 0o600); err != nil {
			t.Fatal(err)
		}
		s, err := site.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		if s.StateDir != want {
			t.Errorf("%q gives %q, want %q", line, s.StateDir, want)
		}
	}
}

func TestBadStateDirs(t *testing.T) {
	for value, want := range map[string]string{`""`: "leave the key out", "~/state": "full path", "[a]": "be text"} {
		_, err := site.Parse("site.yaml", []byte(least+"state_dir: "+value))
		text := fmt.Sprint(err)
		if !strings.HasPrefix(text, "site.yaml:12: state_dir") || !strings.Contains(text, want) {
			t.Errorf("%s: got %v, want %q", value, err, want)
		}
	}
}
