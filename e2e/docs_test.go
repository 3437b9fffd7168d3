//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var shellBlock = regexp.MustCompile("(?s)(<!-- not run[^>]*-->\n)?```sh\n(.*?)```")

// TestCommandsInTheDocs runs the sh blocks of each page in order, in a folder
// that holds only the examples. A command that ends in "&" stays in the
// background, and a comment "# prints: TEXT" is checked against its output.
func TestCommandsInTheDocs(t *testing.T) {
	if testing.Short() {
		t.Skip("the mounts in the docs turn in real time")
	}
	t.Parallel()
	for _, page := range append(must(filepath.Glob("../docs/*.md")), "../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			r := newReader(t)
			for _, block := range shellBlock.FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
				if block[1] != "" {
					continue
				}
				for line := range strings.Lines(strings.ReplaceAll(block[2], "\\\n", "")) {
					r.run(strings.TrimSpace(line))
				}
			}
		})
	}
}

// reader follows one page.
type reader struct {
	t       *testing.T
	dir     string
	address string
	private *strings.Replacer // gives the page ports and paths of its own
	daemon  *daemon
}

func newReader(t *testing.T) *reader {
	r := &reader{t: t, dir: t.TempDir(), address: testenv.FreeAddress(t)}
	places := []string{"/tmp/", r.dir + "/", "127.0.0.1:50051", r.address, "127.0.0.1:8080", testenv.FreeAddress(t)}
	r.private = strings.NewReplacer(append(places, "go run ./cmd/controller", "controller")...)
	if err := os.CopyFS(filepath.Join(r.dir, "examples"), os.DirFS("../examples")); err != nil {
		t.Fatal(err)
	}
	for _, path := range must(filepath.Glob(r.dir + "/examples/*.yaml")) {
		if err := os.WriteFile(path, []byte(r.private.Replace(string(must(os.ReadFile(path))))), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return r
}

func (r *reader) run(line string) {
	t := r.t
	line, comment, _ := strings.Cut(r.private.Replace(line)+" ", "# ")
	line, background := strings.CutSuffix(strings.TrimSpace(line), " &")
	program, _, _ := strings.Cut(line, " ")
	if line == "" || program == "go" { // building and testing the project is CI's own job
		return
	}
	testenv.Program(t, program)
	serves := strings.HasPrefix(line, "controller serve")
	if serves && !strings.Contains(line, "--listen") {
		line += " --listen " + r.address
	}
	if background {
		line = "exec " + line
	}
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir = r.dir
	cmd.Env = append(os.Environ(), "HELIOSTAT_SERVER="+r.address)

	switch {
	case serves:
		if r.daemon != nil {
			r.daemon.signal(syscall.SIGTERM)
		}
		r.daemon = attach(t, launch(t, cmd))
	case background:
		launch(t, cmd).awaitLog(t, "link=")
	default:
		r.waitForTheMount()
		out, err := cmd.CombinedOutput()
		want, checked := strings.CutPrefix(strings.TrimSpace(comment), "prints: ")
		if err != nil || checked && !strings.Contains(string(out), want) {
			t.Fatalf("%s # %s: %v\n%.2000s", line, comment, err, out)
		}
	}
}

// waitForTheMount does what a person would do before the next command.
func (r *reader) waitForTheMount() {
	if r.daemon == nil {
		return
	}
	steady := 0
	testenv.Eventually(r.t, "the mount is at rest", func() bool {
		reply, err := r.daemon.ListPanels(r.t.Context(), &irsv1.ListPanelsRequest{})
		if err != nil { // the page has secured it
			return true
		}
		switch reply.GetPanels()[0].GetMountState() {
		case irsv1.MountState_MOUNT_STATE_OFFLINE, irsv1.MountState_MOUNT_STATE_HOMING, moving:
			steady = 0
		default:
			steady++
		}
		return steady > 5
	})
}

func TestLinksInTheDocs(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	hasHeading := func(page, anchor string) bool {
		text := strings.ToLower(string(must(os.ReadFile(page))))
		return strings.Contains(strings.ReplaceAll(text, " ", "-"), "#-"+anchor+"\n")
	}
	for _, page := range append(must(filepath.Glob("../docs/*.md")), "../README.md") {
		for _, m := range link.FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if m[2] != "" && !hasHeading(target, m[2]) {
				t.Errorf("%s: %s has no heading %s", page, target, m[2])
			}
		}
	}
}
