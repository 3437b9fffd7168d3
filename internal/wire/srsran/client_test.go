package srsran

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coder/websocket"
)

const answer = `{"cmd":"metrics_subscribe","timestamp":"2001-01-01T00:00:10.000"}`

func reportAt(second int) string {
	const form = `{"timestamp":"2001-01-01T00:00:%02d.000","cells":[{"ue_list":[{"rnti":1,"pusch_rsrp_db":%d}]}]}`
	return fmt.Sprintf(form, second, -second)
}

func serve(t *testing.T, handler http.HandlerFunc) *url.URL {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	address, err := ParseURL(server.Listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	return address
}

func station(t *testing.T, scripts ...[]string) *url.URL { return serve(t, play(t, scripts...)) }

// play sends the next of its scripts for each command, and hangs up on an empty one.
func play(t *testing.T, scripts ...[]string) http.HandlerFunc {
	var commands atomic.Int64
	return func(w http.ResponseWriter, r *http.Request) {
		socket, err := websocket.Accept(w, r, nil)
		if err != nil {
			return
		}
		defer socket.CloseNow() //nolint:errcheck // the client may have closed it
		for {
			kind, command, err := socket.Read(r.Context())
			if err != nil {
				return
			}
			if kind != websocket.MessageText || string(command) != `{"cmd":"metrics_subscribe"}` {
				t.Errorf("the client sent %q as %v", command, kind)
			}
			script := scripts[commands.Add(1)-1]
			if len(script) == 0 {
				return
			}
			for _, text := range script {
				_ = socket.Write(r.Context(), websocket.MessageText, []byte(text)) // Read reports a failure
			}
		}
	}
}

func TestAMeasurementSkipsWhatIsOldAndOutlivesItsConnection(t *testing.T) {
	const mac = `{"timestamp":"2001-01-01T00:00:11.000","du":{"du_high":{"mac":{"dl":[]}}}}`
	address := station(t,
		[]string{answer, reportAt(1)},
		[]string{reportAt(7), reportAt(8), answer, reportAt(9), mac, "[", reportAt(11), mac, reportAt(12)},
		nil,
		[]string{answer, reportAt(1)},
		[]string{answer, reportAt(13), reportAt(14)},
	)
	news := make(chan string, 10)
	client, err := Dial(t.Context(), address, func(s string) { news <- s })
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	if report, err := client.Next(t.Context()); report[1] != -12 {
		t.Errorf("behind a backlog: %v, %v", report, err)
	}
	if _, err := client.Next(t.Context()); !errors.Is(err, ErrLost) {
		t.Errorf("as the base station hangs up: %v", err)
	}
	if report, err := client.Next(t.Context()); report[1] != -14 {
		t.Fatalf("on a new connection: %v, %v", report, err)
	}
	if lost, back := <-news, <-news; !strings.Contains(lost, "has ended") || back != "connected again" {
		t.Errorf("it said %q, then %q", lost, back)
	}
}

func TestDialSaysWhatToDo(t *testing.T) {
	const refusal = `{"cmd":"metrics_subscribe","error":"Unknown command type: metrics_subscribe"}`
	for want, address := range map[string]*url.URL{
		"enable_json":       station(t, []string{refusal}),
		"over 8 MiB":        station(t, []string{strings.Repeat(" ", maxMessageBytes+2)}),
		"no WebSocket":      serve(t, http.NotFound),
		"{enabled: true}":   serve(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }),
		"has ended: failed": station(t, nil),
	} {
		if _, err := Dial(t.Context(), address, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

// pipes is a listener in memory. Unlike bufconn's, its connections obey a deadline at once, as a hijack needs.
type pipes chan net.Conn

func (p pipes) Accept() (net.Conn, error) {
	if conn, open := <-p; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error {
	close(p)
	return nil
}

func (pipes) Addr() net.Addr { return new(net.TCPAddr) }

func (p pipes) dial(context.Context, string, string) (net.Conn, error) {
	near, far := net.Pipe()
	p <- far
	return near, nil
}

// serveInMemory is serve for fake time. Every address leads to it until the test ends.
func serveInMemory(t *testing.T, handler http.HandlerFunc) *url.URL {
	listener, server := make(pipes), &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }() // it ends when it is closed
	t.Cleanup(func() { server.Close() })
	before := http.DefaultClient
	t.Cleanup(func() { http.DefaultClient = before })
	http.DefaultClient = &http.Client{Transport: &http.Transport{DialContext: listener.dial}}
	return &url.URL{Scheme: "ws", Host: "127.0.0.1"}
}

func TestDialEndsWhenNoReportComes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		address := serveInMemory(t, play(t, []string{answer}, []string{answer}))
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		if _, err := Dial(ctx, address, nil); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("cut short: %v", err)
		}
		if _, err := Dial(t.Context(), address, nil); err == nil || !strings.Contains(err.Error(), "enable_sched") {
			t.Errorf("left to itself: %v", err)
		}
	})
}
