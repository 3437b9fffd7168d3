//go:build unix

package e2e

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"example.com/heliostat.git/internal/testkit/testenv"
)

func runIn(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

func get(t testing.TB, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %v, %v", url, response, err)
	}
	defer response.Body.Close()
	return string(must(io.ReadAll(response.Body)))
}

// wantWorking tries the programs in a folder, away from the checkout.
func wantWorking(t *testing.T, dir, version string) {
	program := filepath.Join(dir, "controller")
	runIn(t, dir, nil, filepath.Join(dir, "simmotor"), "--help")
	out := runIn(t, dir, nil, program, "version") + runIn(t, dir, nil, program, "demo")
	if !strings.Contains(out, version) || !strings.Contains(out, "7.655 dB") {
		t.Errorf("want version %s and the demo's result in\n%s", version, out)
	}
	cmd := exec.Command(program, "serve", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
	cmd.Dir = dir
	page := pageOf(attach(t, launch(t, cmd)))
	if !strings.Contains(get(t, page), "main.js") || !strings.Contains(get(t, page+"/main.js"), "ListPanels") {
		t.Error("the page is not served")
	}
}

func onlyInCI(t *testing.T) {
	if os.Getenv("CI") != "true" || testing.Short() {
		t.Skip("this builds everything afresh, so it runs only under CI=true")
	}
	t.Parallel()
}

func TestGoInstallFromAGitURL(t *testing.T) {
	onlyInCI(t)
	git := testenv.Program(t, "git")
	dir := t.TempDir()
	commit := runIn(t, "..", nil, git, "rev-parse", "HEAD")
	repository := "file://" + must(filepath.Abs(".."))
	runIn(t, dir, []string{
		"GOBIN=" + dir, "GOPRIVATE=example.com/heliostat.git", "GIT_CONFIG_COUNT=3",
		"GIT_CONFIG_KEY_0=url." + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://example.com/heliostat.git",
		"GIT_CONFIG_KEY_1=url." + repository + ".insteadOf", "GIT_CONFIG_VALUE_1=https://example.com/heliostat",
		"GIT_CONFIG_KEY_2=protocol.ssh.allow", "GIT_CONFIG_VALUE_2=never",
	}, "go", "install", "example.com/heliostat.git/cmd/...@"+commit)
	wantWorking(t, dir, commit[:12])
}

func TestReleaseArchive(t *testing.T) {
	onlyInCI(t)
	dir := t.TempDir()
	name := "heliostat-v9.9.9-" + runtime.GOOS + "-" + runtime.GOARCH
	runIn(t, "..", nil, "tools/release", "v9.9.9", dir, runtime.GOOS+"/"+runtime.GOARCH)
	runIn(t, dir, nil, testenv.Program(t, "sha256sum"), "--check", "SHA256SUMS")
	runIn(t, dir, nil, "tar", "-xzf", name+".tar.gz")
	wantWorking(t, filepath.Join(dir, name), "v9.9.9")
}
