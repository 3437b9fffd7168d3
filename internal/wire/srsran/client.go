// Package srsran reads users' uplink powers from the metrics WebSocket of an
// srsRAN Project base station. It follows that project's source at commit
// 4bf1543936, and has not been run against it.
package srsran

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"example.com/heliostat.git/internal/wire"
)

// ErrLost ends a measurement during which the connection was lost. The next one waits for it.
var ErrLost = errors.New("the connection to the base station was lost")

// ParseURL checks the address of a metrics WebSocket. A bare HOST:PORT stands for ws://HOST:PORT.
func ParseURL(text string) (*url.URL, error) {
	full := text
	if !strings.Contains(text, "://") {
		full = "ws://" + text
	}
	u, err := url.Parse(full)
	if err != nil || u.Hostname() == "" || u.Scheme != "ws" && u.Scheme != "wss" || full != text && u.Port() == "" {
		return nil, fmt.Errorf("%q is not a WebSocket's URL, such as ws://127.0.0.1:8001", text)
	}
	return u, nil
}

// Client is a subscription to a base station's reports. It takes one measurement at a time.
type Client struct {
	requests chan chan<- Report
	stop     context.CancelFunc
	stopped  chan struct{}
}

// Dial returns once the base station has sent a report. From then until Close, a lost
// connection is made again, and notify is told so in a sentence, from another goroutine.
func Dial(ctx context.Context, address *url.URL, notify func(string)) (*Client, error) {
	ctx, stop := context.WithCancel(ctx)
	first, err := connect(ctx, address)
	if err != nil {
		defer stop()
		return nil, cmp.Or(ctx.Err(), err) // the end of ctx can show as a closed connection
	}
	c := &Client{requests: make(chan chan<- Report), stop: stop, stopped: make(chan struct{})}
	go func() {
		defer close(c.stopped)
		c.keep(ctx, first, address, notify)
	}()
	return c, nil
}

// keep serves requests on one connection after another, until ctx ends.
func (c *Client) keep(ctx context.Context, conn *connection, address *url.URL, notify func(string)) {
	session := func() (err error) {
		if conn == nil {
			conn, err = connect(ctx, address)
			if err != nil {
				return err
			}
			notify("connected again")
		}
		err = conn.serve(ctx, c.requests)
		conn.close()
		conn = nil
		return err
	}
	var last string
	wire.Redial(ctx, session, func(problem string) {
		if problem != last {
			notify(problem)
		}
		last = problem
	})
}

// Next returns the first report whose whole period lies after the call, which
// takes one to two periods. While there is no connection it waits for one.
func (c *Client) Next(ctx context.Context) (Report, error) {
	reply := make(chan Report, 1)
	select {
	case c.requests <- reply:
	case <-c.stopped:
		return nil, context.Canceled
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	select {
	case report, ok := <-reply:
		if !ok {
			return nil, ErrLost
		}
		return report, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Close ends the subscription.
func (c *Client) Close() {
	c.stop()
	<-c.stopped
}
