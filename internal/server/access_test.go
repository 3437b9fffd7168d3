package server_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/emptypb"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/server/access"
	"example.com/heliostat.git/internal/testkit/testenv"
)

// issue returns a certificate for 127.0.0.1, signed by the authority or, without one, by itself.
func issue(unit string, authority *tls.Certificate) *tls.Certificate {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: "test", OrganizationalUnit: []string{unit}},
		IPAddresses: []net.IP{{127, 0, 0, 1}},
		NotAfter:    time.Now().Add(time.Hour), IsCA: authority == nil, BasicConstraintsValid: true,
	}
	if authority == nil {
		authority = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der := must(x509.CreateCertificate(rand.Reader, template, authority.Leaf, key.Public(), authority.PrivateKey))
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: must(x509.ParseCertificate(der))}
}

func pemFile(t *testing.T, kind string, der []byte) string {
	path := filepath.Join(t.TempDir(), "file.pem")
	if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const operatorToken, stationToken = "the-operators-own-token", "the-base-stations-token"

func secured(t *testing.T, authority *tls.Certificate) access.Settings {
	own := issue("controller", authority)
	return access.Settings{
		CertFile:      pemFile(t, "CERTIFICATE", own.Certificate[0]),
		KeyFile:       pemFile(t, "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(own.PrivateKey))),
		ClientCAFile:  pemFile(t, "CERTIFICATE", authority.Certificate[0]),
		OperatorToken: operatorToken, BaseStationToken: stationToken,
	}
}

// everyMethod finds the methods in the descriptors, so that a new one cannot be left out.
func everyMethod() (methods []string) {
	protoregistry.GlobalFiles.RangeFiles(func(f protoreflect.FileDescriptor) bool {
		for i := range f.Services().Len() {
			s := f.Services().Get(i)
			for j := range s.Methods().Len() {
				methods = append(methods, "/"+string(s.FullName())+"/"+string(s.Methods().Get(j).Name()))
			}
		}
		return true
	})
	return methods
}

func roleNeeded(method string) access.Role {
	switch name := method[strings.LastIndexByte(method, '/')+1:]; {
	case name == "Check" || name == "Watch":
		return access.Anyone
	case slices.Contains(strings.Fields(`ComputeBeams StreamBeams ApplyBeam ReportLocations Stop
		ChoosePaths ListBuildings
		ListPanels WatchPanels PlanRotation GetCoverage GetPoseMap ListRecentUsers List ServerReflectionInfo`), name):
		return access.BaseStation
	}
	return access.Operator
}

// callEmpty makes any call with one empty request, and returns the code of its first answer.
func callEmpty(ctx context.Context, conn *grpc.ClientConn, method string) codes.Code {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err == nil {
		_ = stream.SendMsg(&emptypb.Empty{}) // RecvMsg reports a failure
		_ = stream.CloseSend()
		err = stream.RecvMsg(&emptypb.Empty{})
	}
	return status.Code(err)
}

func TestEveryRPCForEveryCredential(t *testing.T) {
	t.Parallel()
	authority := issue("authority", nil)
	c := start(t, paperSite(t), func(config *server.Config) {
		config.Access = must(access.New(secured(t, authority)))
		config.HTTP = testenv.Listen(t)
	})
	methods := everyMethod()
	if len(methods) < 21 {
		t.Fatalf("found only %v", methods)
	}
	for name, caller := range map[string]struct {
		token       string
		certificate *tls.Certificate
		role        access.Role
	}{
		"no credential":            {},
		"wrong token":              {token: operatorToken + "x"},
		"foreign certificate":      {certificate: issue("operator", issue("stranger", nil))},
		"base-station token":       {token: stationToken, role: access.BaseStation},
		"base-station certificate": {certificate: issue("cell 7", authority), role: access.BaseStation},
		"operator token":           {token: operatorToken, role: access.Operator},
		"operator certificate":     {certificate: issue("operator", authority), role: access.Operator},
	} {
		config := &tls.Config{RootCAs: x509.NewCertPool()}
		config.RootCAs.AddCert(authority.Leaf)
		if caller.certificate != nil {
			config.Certificates = []tls.Certificate{*caller.certificate}
		}
		c.connect(c.config.GRPC.Addr().String(), grpc.WithTransportCredentials(credentials.NewTLS(config)))
		web := &http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}}
		ctx := t.Context()
		header := http.Header{}
		if caller.token != "" {
			ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+caller.token)
			header.Set("Authorization", "Bearer "+caller.token)
		}
		overHTTP := func(verb, path string) int {
			url := "https://" + c.config.HTTP.Addr().String() + path
			request := must(http.NewRequestWithContext(t.Context(), verb, url, strings.NewReader("{}")))
			request.Header = header
			response, err := web.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			defer response.Body.Close()
			return response.StatusCode
		}

		for _, method := range methods {
			code := callEmpty(ctx, c.conn, method)
			web := 0
			if strings.HasPrefix(method, "/irs.") {
				web = overHTTP(http.MethodPost, method)
			}
			got := [2]bool{code == codes.Unauthenticated, code == codes.PermissionDenied}
			refused := roleNeeded(method) > caller.role
			want := [2]bool{refused && caller.role == access.Anyone, refused && caller.role != access.Anyone}
			gotWeb := [2]bool{web == http.StatusUnauthorized, web == http.StatusForbidden}
			if got != want || code == codes.Unimplemented || web == http.StatusNotFound || web != 0 && want != gotWeb {
				t.Errorf("%s, %s: %v, and over HTTP %d", name, method, code, web)
			}
		}
		if got := overHTTP(http.MethodGet, "/metrics"); (got == http.StatusOK) != (caller.role != access.Anyone) {
			t.Errorf("%s, /metrics: %d", name, got)
		}
	}
}

func TestOnlyLoopbackNeedsNoSetUp(t *testing.T) {
	full := secured(t, issue("authority", nil))
	tlsOnly := access.Settings{CertFile: full.CertFile, KeyFile: full.KeyFile}
	for name, c := range map[string]struct {
		settings access.Settings
		allowed  bool
	}{
		"nothing":       {},
		"a token alone": {settings: access.Settings{OperatorToken: operatorToken}},
		"TLS alone":     {settings: tlsOnly},
		"both":          {full, true}, "insecure": {access.Settings{Insecure: true}, true},
	} {
		policy := must(access.New(c.settings))
		for address, allowed := range map[string]bool{
			"127.0.0.1:1": true, "[::1]:1": true,
			":1": c.allowed, "0.0.0.0:1": c.allowed, "[::]:1": c.allowed, "192.0.2.1:1": c.allowed,
		} {
			if _, err := policy.Resolve(address); (err == nil) != allowed { // nothing listens or connects
				t.Errorf("%s on %s: %v", name, address, err)
			}
		}
	}
	for words, settings := range map[string]access.Settings{
		"16 or more":   {OperatorToken: "secret"},
		"are the same": {OperatorToken: stationToken, BaseStationToken: stationToken},
		"need TLS":     {ClientCAFile: full.ClientCAFile},
	} {
		_, err := access.New(settings)
		if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

// web makes a request of the HTTP listener, and returns the status and the body.
func (c *controller) web(verb, path, body string, header ...string) (int, string) {
	url := "http://" + c.config.HTTP.Addr().String() + path
	request := must(http.NewRequestWithContext(c.ctx(), verb, url, strings.NewReader(body)))
	for pair := range slices.Chunk(header, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host = request.Header.Get("Host")
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		c.t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func TestOnlyItsOwnPageCommandsTheMount(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t), func(config *server.Config) { config.HTTP = testenv.Listen(t) })
	before := c.await(settled)
	const move, pose = "/irs.v1.RotationService/Move", `{"pose": {"pan_deg": 10}}`
	for _, attempt := range []struct {
		verb, body string
		header     []string
		want       int
	}{
		{"POST", pose, []string{"Origin", "http://other.example"}, 403},
		{"POST", pose, []string{"Origin", "http://127.0.0.1:1"}, 403},
		{"POST", pose, []string{"Origin", "null"}, 403},
		{"POST", pose, []string{"Sec-Fetch-Site", "same-site"}, 403},
		{"POST", pose, []string{
			"Host", "other.example", "Origin", "http://other.example", "Sec-Fetch-Site", "same-origin",
		}, 403},
		{"GET", pose, nil, 404},
		{"POST", `{"pose": {"pan": 10}}`, nil, 400},
	} {
		if got, body := c.web(attempt.verb, move, attempt.body, attempt.header...); got != attempt.want {
			t.Errorf("%+v: %d %s", attempt, got, body)
		}
	}
	if c.await(settled).GetMoveCount() != before.GetMoveCount() {
		t.Error("the mount moved")
	}
	got, body := c.web("POST", move, pose, "Host", "localhost:1", "Origin", "http://localhost:1")
	if got != 200 || !strings.Contains(body, "MODE_MANUAL") {
		t.Errorf("from its own origin: %d %s", got, body)
	}
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t, `a"b\`), func(config *server.Config) { config.HTTP = testenv.Listen(t) })
	c.await(settled)
	const twoRequests = `{"panel": "roof", "users": [{}, {}]} {"panel": "roof", "users": [{}]}`
	if _, body := c.web("POST", "/irs.v1.BeamService/StreamBeams", twoRequests); strings.Count(body, `"result"`) != 2 {
		t.Errorf("a stream over HTTP gave %.300s", body)
	}
	_, body := c.web("GET", "/metrics", "")
	for _, want := range []string{
		`beams_total{panel="roof"} 3`, `beam_request_seconds_count{panel="roof"} 2`, `beams_total{panel="a\"b\\"} 0`,
		`plan_worst_snr_db{panel="roof"} 7.65`, `pose_degrees{axis="pan",panel="roof"} 31.4`,
		`mount_state{panel="roof",state="settled"} 1`,
		`moves_total{panel="roof"} 1`, `faults_total{panel="roof"} 0`, `reconnects_total{panel="roof"} 0`,
		`plan_seconds_sum{panel="roof"} `, `healthy{panel="roof"} 1`,
	} {
		if !strings.Contains(body, "\nheliostat_"+want) {
			t.Errorf("there is no %s", want)
		}
	}
}
