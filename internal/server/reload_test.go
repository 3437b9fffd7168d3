package server_test

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/server/access"
	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func rewrite(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func certificatePEM(der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
}

// reissue returns a self-signed certificate with the same name and key, and another end.
func reissue(c *tls.Certificate, notAfter time.Time) string {
	template := *c.Leaf
	template.NotAfter = notAfter
	der := must(x509.CreateCertificate(rand.Reader, &template, &template, c.Leaf.PublicKey, c.PrivateKey))
	return certificatePEM(der)
}

func TestReloadedAuthoritiesJudgeOldConnections(t *testing.T) {
	t.Parallel()
	old, next := issue("old", nil), issue("next", nil)
	settings := secured(t, old)
	c := start(t, paperSite(t), func(config *server.Config) {
		config.Access = must(access.New(settings))
		config.HTTP = testenv.Listen(t)
	})
	// holder returns a check of whether a certificate from the authority is let in, over connections that stay open.
	holder := func(authority *tls.Certificate) func(when string, want bool) {
		config := &tls.Config{RootCAs: x509.NewCertPool(), Certificates: []tls.Certificate{*issue("cell", authority)}}
		config.RootCAs.AddCert(old.Leaf)
		c.connect(c.config.GRPC.Addr().String(), grpc.WithTransportCredentials(credentials.NewTLS(config)))
		conn := c.conn
		web := &http.Client{Transport: &http.Transport{TLSClientConfig: config}}
		t.Cleanup(web.CloseIdleConnections)
		return func(when string, want bool) {
			const method = irsv1.RotationService_ListPanels_FullMethodName
			url := "https://" + c.config.HTTP.Addr().String() + method
			response, err := web.Do(must(http.NewRequestWithContext(t.Context(), http.MethodPost, url, http.NoBody)))
			if err != nil {
				t.Fatal(err)
			}
			defer response.Body.Close()
			must(io.ReadAll(response.Body))
			code := callEmpty(t.Context(), conn, method)
			if (code == codes.OK) != want || (response.StatusCode == http.StatusOK) != want {
				t.Errorf("%s: %v, and over HTTP %s", when, code, response.Status)
			}
		}
	}
	reload := func(authorities string) {
		rewrite(t, settings.ClientCAFile, authorities)
		if err := c.config.Access.Reload(); err != nil {
			t.Fatal(err)
		}
	}

	veteran := holder(old)
	veteran("at the start", true)
	holder(next)("before its authority is listed", false)
	reload(reissue(old, time.Now().Add(2*time.Hour)))
	veteran("with its authority issued anew", true)
	reload(certificatePEM(next.Certificate[0]))
	veteran("with its authority gone", false)
	holder(next)("once its authority is listed", true)
}

func TestABadFileLeavesAllTheOldOnesInForce(t *testing.T) {
	own := issue("controller", nil)
	whole := certificatePEM(own.Certificate[0])
	const renewed = "the-operators-next-token"
	for _, c := range []struct{ file, text, words string }{
		{"cert", "", "PEM"},
		{"cert", certificatePEM(issue("another", nil).Certificate[0]), "does not match"},
		{"cert", whole + whole[:100], "cut short"},
		{"cert", reissue(own, time.Now().Add(-time.Hour)), "renew it"},
		{"ca", "", "no PEM certificate"},
		{"ca", whole + whole[:100], "cut short"},
		{"station", "\n", "holds no token"},
		{"station", "short", "16 or more"},
	} {
		dir := t.TempDir()
		path := func(name string) string { return filepath.Join(dir, name) }
		good := map[string]string{"cert": whole, "ca": whole, "operator": operatorToken, "station": stationToken}
		for name, text := range good {
			rewrite(t, path(name), text)
		}
		policy := must(access.New(access.Settings{
			CertFile:     path("cert"),
			KeyFile:      pemFile(t, "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(own.PrivateKey))),
			ClientCAFile: path("ca"), OperatorTokenFile: path("operator"), BaseStationTokenFile: path("station"),
		}))
		roles := func() (roles [3]access.Role) {
			for i, token := range []string{operatorToken, renewed, stationToken} {
				roles[i] = policy.Role("Bearer "+token, nil)
			}
			return roles
		}
		pass := policy.Pass(access.Operator)

		rewrite(t, path("operator"), renewed)
		rewrite(t, path(c.file), c.text)
		err := policy.Reload()
		if err == nil || !strings.Contains(err.Error(), c.words) || !strings.Contains(err.Error(), path(c.file)) {
			t.Errorf("%s: got %v, want its path and %q", c.file, err, c.words)
		}
		if got := roles(); got != [3]access.Role{access.Operator, access.Anyone, access.BaseStation} {
			t.Errorf("%s, %s: the roles are %v", c.file, c.words, got)
		}

		rewrite(t, path(c.file), good[c.file])
		err = policy.Reload()
		if got := roles(); err != nil || got != [3]access.Role{access.Anyone, access.Operator, access.BaseStation} {
			t.Errorf("%s, mended: %v, and the roles are %v", c.file, err, got)
		}
		if policy.Role(pass, nil) != access.Operator {
			t.Error("the gateway's pass did not outlive the reload")
		}
	}
}
