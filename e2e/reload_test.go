//go:build unix

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// secrets is one issue of a daemon's files, as a client holds it.
type secrets struct {
	token string
	// trust accepts this issue's certificate alone. mutual also shows it, as a client's.
	trust, mutual *tls.Config
}

func writeSecret(t *testing.T, dir, name string, data []byte) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
		t.Fatal(err)
	}
}

// issueSecrets writes a new token, and a self-signed certificate that is also the client authority.
func issueSecrets(t *testing.T, dir string) secrets {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().Add(time.Hour)}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))})
	s := secrets{token: rand.Text(), trust: &tls.Config{RootCAs: x509.NewCertPool()}}
	s.trust.RootCAs.AppendCertsFromPEM(certPEM)
	s.mutual = s.trust.Clone()
	s.mutual.Certificates = []tls.Certificate{must(tls.X509KeyPair(certPEM, keyPEM))}
	for name, data := range map[string][]byte{"cert": certPEM, "ca": certPEM, "key": keyPEM, "token": []byte(s.token)} {
		writeSecret(t, dir, name, data)
	}
	return s
}

func dialTLS(t *testing.T, address string, config *tls.Config) irsv1.RotationServiceClient {
	conn := must(grpc.NewClient(address, grpc.WithTransportCredentials(credentials.NewTLS(config))))
	t.Cleanup(func() { conn.Close() })
	return irsv1.NewRotationServiceClient(conn)
}

// postTLS calls a method with an empty request, on a new connection.
func postTLS(t *testing.T, url string, config *tls.Config, token string) (*http.Response, error) {
	request := must(http.NewRequestWithContext(t.Context(), http.MethodPost, url, http.NoBody))
	request.Header.Set("Authorization", "Bearer "+token)
	transport := &http.Transport{TLSClientConfig: config.Clone(), ForceAttemptHTTP2: true, DisableKeepAlives: true}
	return transport.RoundTrip(request)
}

func (p *process) hangUp(t *testing.T, logs string) {
	t.Helper()
	if err := p.cmd.Process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	p.awaitLog(t, logs)
}

func TestSIGHUPRenewsCredentialsDuringAMove(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	old := issueSecrets(t, dir)
	site := writeSite(t, "starter.yaml", "# homing: manual", "homing: none")
	cmd := exec.Command("controller", "serve", "--site", site, "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0",
		"--tls-cert", "cert", "--tls-key", "key", "--client-ca", "ca", "--operator-token-file", "token")
	cmd.Dir = dir
	p := launch(t, cmd)
	addresses := p.awaitLog(t, `grpc=(\S+) http=(\S+) `)
	address, web := addresses[1], "https://"+addresses[2]
	wantAdmitted := func(who string, want bool, config *tls.Config, token string) {
		t.Helper()
		ctx := metadata.AppendToOutgoingContext(t.Context(), "authorization", "Bearer "+token)
		if _, err := dialTLS(t, address, config).ListPanels(ctx, &irsv1.ListPanelsRequest{}); (err == nil) != want {
			t.Errorf("%s, over gRPC: %v", who, err)
		}
		response, err := postTLS(t, web+irsv1.RotationService_ListPanels_FullMethodName, config, token)
		if err == nil {
			defer response.Body.Close()
		}
		if admitted := err == nil && response.StatusCode == http.StatusOK; admitted != want {
			t.Errorf("%s, over HTTP: %v, %v", who, response, err)
		}
	}

	ctx := metadata.AppendToOutgoingContext(t.Context(), "authorization", "Bearer "+old.token)
	client := dialTLS(t, address, old.trust)
	watch := must(client.WatchPanels(ctx, &irsv1.WatchPanelsRequest{}))
	watchUntil := func(mode irsv1.Mode, state irsv1.MountState) {
		var panel *irsv1.Panel
		for panel.GetMode() != mode || panel.GetMountState() != state {
			panel = must(watch.Recv()).GetPanels()[0]
		}
	}
	webWatch, err := postTLS(t, web+irsv1.RotationService_WatchPanels_FullMethodName, old.trust, old.token)
	if err != nil {
		t.Fatal(err)
	}
	defer webWatch.Body.Close()
	if webWatch.ProtoMajor != 2 {
		t.Errorf("the page is served over %s", webWatch.Proto)
	}
	watchUntil(irsv1.Mode_MODE_AUTO, settled)
	moved := make(chan error, 1)
	go func() { moved <- errOf(client.Move(ctx, &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: 60}})) }()
	watchUntil(irsv1.Mode_MODE_MANUAL, moving)

	writeSecret(t, dir, "key", []byte("half a key"))
	p.hangUp(t, "reload failed.*with the key key")
	wantAdmitted("the old token, after a bad file", true, old.trust, old.token)

	next := issueSecrets(t, dir)
	p.hangUp(t, "reloaded")
	if len(moved) > 0 {
		t.Error("the move ended before the reload")
	}
	stale := next.trust.Clone()
	stale.Certificates = old.mutual.Certificates
	wantAdmitted("the new token", true, next.trust, next.token)
	wantAdmitted("the new client certificate", true, next.mutual, "none")
	wantAdmitted("the old token", false, next.trust, old.token)
	wantAdmitted("the old client certificate", false, stale, "none")
	wantAdmitted("a client that trusts only the old certificate", false, old.trust, next.token)
	if _, err := client.ListPanels(ctx, &irsv1.ListPanelsRequest{}); status.Code(err) != codes.Unauthenticated {
		t.Errorf("the old token on its old connection: %v", err)
	}

	if err := <-moved; err != nil {
		t.Errorf("the move: %v", err)
	}
	// Both streams live to tell of a Stop that comes after the reload.
	must(dialTLS(t, address, next.mutual).Stop(t.Context(), &irsv1.StopRequest{}))
	for must(watch.Recv()).GetPanels()[0].GetMode() != irsv1.Mode_MODE_STOPPED {
		continue
	}
	var reply json.RawMessage
	for decoder := json.NewDecoder(webWatch.Body); !strings.Contains(string(reply), "MODE_STOPPED"); {
		if err := decoder.Decode(&reply); err != nil {
			t.Fatalf("the stream over HTTP: %v", err)
		}
	}
	if log := p.log(); strings.Contains(log, old.token) || strings.Contains(log, next.token) {
		t.Error("a token is in the log")
	}
}

func TestSIGHUPWithNothingToReload(t *testing.T) {
	t.Parallel()
	d := startDaemon(t)
	d.hangUp(t, "nothing to reload")
	d.panel()
	if code := d.signal(syscall.SIGTERM); code != 0 {
		t.Errorf("exit code %d", code)
	}
}

func TestTheDaemonOutlivesTheReaderOfItsLog(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	address := testenv.FreeAddress(t)
	cmd := exec.Command("sh", "-c", "exec controller serve --listen "+address+" 2>&3")
	cmd.ExtraFiles = []*os.File{writer}
	p := launch(t, cmd)
	client := irsv1.NewRotationServiceClient(dial(t, address))
	testenv.Eventually(t, "it serves", func() bool {
		return errOf(client.ListPanels(t.Context(), &irsv1.ListPanelsRequest{})) == nil
	})
	if code := p.signal(syscall.SIGTERM); code != 0 {
		t.Errorf("exit code %d", code)
	}
}
