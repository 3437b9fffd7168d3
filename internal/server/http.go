package server

import (
	"context"
	"errors"
	"net"
	"net/http"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/encoding/protojson"

	"example.com/heliostat.git/internal/server/access"
	gateway "example.com/heliostat.git/internal/server/gateway"
	"example.com/heliostat.git/internal/server/web"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// JSON is how the API's messages are written, here and on the command line.
var JSON = protojson.MarshalOptions{UseProtoNames: true, EmitUnpopulated: true}

// dialInProcess returns a client of the server on an in-memory listener. Going
// through a server is what subjects JSON calls to the same guard as the others.
func dialInProcess(listener *bufconn.Listener) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///gateway",
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			return listener.DialContext(ctx)
		}))
}

// newHTTP returns the handler of the page, the metrics and the API as JSON.
func (a *api) newHTTP(ctx context.Context, conn *grpc.ClientConn, onLoopback bool) (http.Handler, error) {
	// Unlike the gateway's own default, this refuses unknown fields: a misspelt
	// pan_deg must not read as 0 and move the mount there.
	strict := runtime.WithMarshalerOption(runtime.MIMEWildcard, &marshaler{runtime.JSONPb{MarshalOptions: JSON}})
	json := runtime.NewServeMux(
		strict, runtime.WithForwardResponseRewriter(a.writeHeavyJSON), runtime.WithDisablePathLengthFallback())
	if err := errors.Join(
		gateway.RegisterBeamServiceHandler(ctx, json, conn),
		gateway.RegisterRotationServiceHandler(ctx, json, conn),
	); err != nil {
		return nil, err
	}
	roleOf := func(r *http.Request) access.Role { return a.access.Role(r.Header.Get("Authorization"), r.TLS) }
	calls := http.MaxBytesHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Header.Set("Authorization", a.access.Pass(roleOf(r)))
		if r.URL.Path == irsv1.BeamService_StreamBeams_FullMethodName ||
			r.URL.Path == irsv1.RotationService_Calibrate_FullMethodName ||
			r.URL.Path == irsv1.RotationService_Characterize_FullMethodName {
			_ = http.NewResponseController(w).EnableFullDuplex() // HTTP/2 is so already
		}
		json.ServeHTTP(w, r)
	}), 4*MaxMessageBytes)

	mux := http.NewServeMux()
	mux.Handle("POST /", calls)
	mux.Handle("GET /", web.Handler())
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		if roleOf(r) < access.BaseStation {
			http.Error(w, "this controller needs a valid token or client certificate", http.StatusUnauthorized)
			return
		}
		a.metrics.handler.ServeHTTP(w, r)
	})
	sameOrigin := http.NewCrossOriginProtection().Handler(mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A foreign name that resolves to this machine would count as the same origin.
		if onLoopback && !access.IsLoopback(r.Host) {
			http.Error(w, "on loopback, the Host header must be localhost or a loopback address", http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Security-Policy",
			"default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		sameOrigin.ServeHTTP(w, r)
	}), nil
}
