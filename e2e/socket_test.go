//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// socketAddress is short, as a path under t.TempDir may be too long for a socket.
func socketAddress(t testing.TB) string {
	dir := must(os.MkdirTemp("", "socket")) //nolint:usetesting // see above
	t.Cleanup(func() { os.RemoveAll(dir) })
	return "unix:" + filepath.Join(dir, "grpc")
}

func TestTheLifeOfASocket(t *testing.T) {
	t.Parallel()
	site, address := quickSite(t), socketAddress(t)
	path := strings.TrimPrefix(address, "unix:")
	token := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(token, []byte("0123456789abcdef"), 0o600); err != nil {
		t.Fatal(err)
	}
	startDaemon(t, "--site", site, "--listen", address).signal(syscall.SIGKILL)
	must(os.Lstat(path))
	d := startDaemon(t, "--site", site, "--listen", address, "--operator-token-file", token)

	_, stderr, code := controller(t, "serve", "--site", site, "--listen", address)
	if code != 1 || !strings.Contains(stderr, "is in use") {
		t.Errorf("a second controller ended with %d: %s", code, stderr)
	}
	if _, stderr, _ := controller(t, "status", "--server", address); !strings.Contains(stderr, "valid token") {
		t.Errorf("without the token: %s", stderr)
	}
	for _, server := range []string{address, "unix://" + path, "unix:grpc"} {
		env := []string{"HELIOSTAT_SERVER=" + server}
		out := runIn(t, filepath.Dir(path), env, "controller", "status", "--token-file", token)
		if !strings.Contains(out, "roof") {
			t.Errorf("%s: %s", server, out)
		}
	}
	if code := d.signal(syscall.SIGTERM); code != 0 || !os.IsNotExist(errOf(os.Lstat(path))) {
		t.Errorf("the controller ended with %d, or left its socket", code)
	}
}
