package radiosim

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/sync/errgroup"
)

const (
	maxCommandBytes = 16 << 10
	// backlog is how many messages wait for a slow client. Later ones are lost.
	backlog = 256
)

// Serve is Run, with srsRAN's metrics WebSocket at every path of the listener, which it closes.
func (s *Station) Serve(ctx context.Context, listener net.Listener) error {
	group, ctx := errgroup.WithContext(ctx)
	server := &http.Server{
		Handler:           &s.subscribers,
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second,
	}
	group.Go(func() error {
		defer server.Close()
		return s.Run(ctx)
	})
	group.Go(func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	return group.Wait()
}

// outbox holds the messages on their way to one client.
type outbox chan []byte

func (o outbox) post(message []byte) {
	select {
	case o <- message:
	default:
	}
}

// subscribers are the clients that have asked for reports.
type subscribers struct {
	mu       sync.Mutex
	outboxes map[outbox]bool
}

func (s *subscribers) publish(now time.Time, cell cellReport) error {
	scheduler, err := json.MarshalIndent(schedulerReport{[]cellReport{cell}, timestamp(now)}, "", "  ")
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for out := range s.outboxes {
		out.post(macReport(now))
		out.post(scheduler)
	}
	return nil
}

// ServeHTTP talks to one client, until it leaves or the station stops.
func (s *subscribers) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return // Accept has answered
	}
	defer func() { _ = conn.CloseNow() }()
	conn.SetReadLimit(maxCommandBytes)

	out := make(outbox, backlog)
	var writer sync.WaitGroup
	writer.Go(func() {
		for message := range out {
			_ = conn.Write(r.Context(), websocket.MessageText, message) // a failure ends the reading too
		}
	})
	for {
		kind, message, err := conn.Read(r.Context())
		if err != nil {
			break
		}
		s.obey(out, kind, message)
	}
	s.mu.Lock()
	delete(s.outboxes, out)
	s.mu.Unlock()
	close(out)
	writer.Wait()
}

// obey answers a command. The answer comes before the first report, and after the last.
func (s *subscribers) obey(out outbox, kind websocket.MessageType, message []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	reply := answer{Timestamp: timestamp(time.Now())}
	reply.Command, reply.Error = parseCommand(message)
	switch {
	case kind != websocket.MessageText:
		reply.Command = ""
		reply.Error = "This WebSocket server only supports opcode TEXT messages"
	case reply.Error != "":
	case reply.Command == "metrics_subscribe":
		s.outboxes[out] = true
	case reply.Command == "metrics_unsubscribe":
		delete(s.outboxes, out)
	default:
		reply.Error = "Unknown command type: " + reply.Command
	}
	text, _ := json.Marshal(reply) // strings always marshal
	out.post(text)
}
