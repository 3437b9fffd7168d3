package srsran

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/coder/websocket"
)

// maxMessageBytes leaves room for a report on some thousand users.
const maxMessageBytes = 8 << 20

// patience bounds the handshake, and the time between the scheduler's reports.
const patience = 12 * time.Second

// connection is one subscription. It is read all the time, so that no report waits at this end.
type connection struct {
	socket   *websocket.Conn
	name     string
	messages chan message // closed once err is set
	err      error
	silence  *time.Timer
	owed     int // the commands that have had no answer yet
}

// connect subscribes, and waits for the first report.
func connect(ctx context.Context, address *url.URL) (*connection, error) {
	handshake, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	name := address.Redacted()
	socket, response, err := websocket.Dial(handshake, address.String(), nil) //nolint:bodyclose // Dial closes it
	if err != nil && response != nil {
		return nil, fmt.Errorf("%s answers %q, and is no WebSocket; give the port of the base station's "+
			"`remote_control`, by default 8001", name, response.Status)
	} else if err != nil {
		if cause, ok := errors.AsType[*url.Error](err); ok {
			err = cause.Err
		}
		return nil, fmt.Errorf("no base station answers at %s (%w); check that it runs, with "+
			"`remote_control: {enabled: true}`", name, err)
	}
	socket.SetReadLimit(maxMessageBytes)
	c := &connection{socket: socket, name: name, messages: make(chan message), silence: time.NewTimer(patience)}
	go c.read(ctx)

	first := make(chan Report, 1)
	if err := c.measure(ctx, &window{stage: clean}, first); err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *connection) read(ctx context.Context) {
	defer close(c.messages)
	for {
		_, data, err := c.socket.Read(ctx)
		if err != nil {
			c.err = c.ended(err)
			return
		}
		var m message
		if json.Unmarshal(data, &m) == nil && (m.isAnswer() || m.isReport()) {
			c.messages <- m
		}
	}
}

func (c *connection) ended(err error) error {
	if errors.Is(err, websocket.ErrMessageTooBig) {
		return fmt.Errorf("%s sent a message of over %d MiB, which is no srsRAN report", c.name, maxMessageBytes>>20)
	}
	return fmt.Errorf("the connection to %s has ended: %w", c.name, err)
}

func (c *connection) close() {
	_ = c.socket.CloseNow() // it may have ended already
	for range c.messages {  // the reader ends once it is rid of its last message
	}
}

// serve answers requests until the connection fails.
func (c *connection) serve(ctx context.Context, requests <-chan chan<- Report) error {
	for {
		var err error
		select {
		case reply := <-requests:
			err = c.measure(ctx, c.newWindow(), reply)
		case m, ok := <-c.messages:
			err = c.note(m, ok)
		case <-c.silence.C:
			err = c.silent()
		}
		if err != nil {
			return err
		}
	}
}

// newWindow does not wait for an answer from a peer that has left two commands without one.
func (c *connection) newWindow() *window {
	if c.owed >= 2 {
		return &window{stage: spanning}
	}
	return new(window)
}

// measure sends the command, and replies with the report that the window admits.
func (c *connection) measure(ctx context.Context, w *window, reply chan<- Report) error {
	defer close(reply)
	writing, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := c.socket.Write(writing, websocket.MessageText, []byte(subscribe)); err != nil {
		return c.ended(err)
	}
	c.owed++
	for {
		select {
		case <-c.silence.C:
			return c.silent()
		case m, ok := <-c.messages:
			if err := c.note(m, ok); err != nil {
				return err
			}
			if m.isAnswer() && c.owed == 0 {
				w.answered(m.stamp())
			}
			if m.isReport() && w.admits(m.stamp(), time.Now()) {
				reply <- m.report()
				return nil
			}
		}
	}
}

// note keeps count of what was received from the reader, and returns what is wrong with it.
func (c *connection) note(m message, ok bool) error {
	switch {
	case !ok:
		return c.err
	case m.isReport():
		c.silence.Reset(patience)
	case m.Error != "":
		return fmt.Errorf("%s refuses the subscription (%.100q); give the base station "+
			"`metrics: {enable_json: true}`", c.name, m.Error)
	default:
		c.owed = max(c.owed-1, 0)
	}
	return nil
}

func (c *connection) silent() error {
	return fmt.Errorf("%s has sent no report of the scheduler's for %v; under the base station's `metrics`, "+
		"check `layers.enable_sched`, and that `periodicity.du_report_period` is shorter than that", c.name, patience)
}
