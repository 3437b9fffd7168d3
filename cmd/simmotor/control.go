package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"time"

	"example.com/heliostat.git/internal/motorsim"
)

// On the control socket each line is a fault. The answer is a line too:
// accepted, or what is wrong. The line askTruth gets a line of the trace, for that moment.
const (
	socketSuffix = ".simmotor.sock"
	accepted     = "ok"
	askTruth     = "?"

	controlTimeout = 30 * time.Second // for a whole conversation
)

// control injects faults from a socket beside the link, and tells the device's true state there.
type control struct {
	link    string
	device  *motorsim.Device
	socket  *socket
	stop    context.CancelFunc
	serving sync.WaitGroup
}

func startControl(ctx context.Context, link string, device *motorsim.Device) (*control, error) {
	socket, err := listenSocket(link + socketSuffix)
	if err != nil {
		return nil, fmt.Errorf("make the socket for faults: %w", err)
	}
	ctx, stop := context.WithCancel(ctx)
	c := &control{link: link, device: device, socket: socket, stop: stop}
	c.serving.Go(func() {
		for {
			conn, err := socket.Accept()
			if err != nil {
				return
			}
			c.serving.Go(func() { c.serve(ctx, conn) })
		}
	})
	return c, nil
}

func (c *control) close() {
	c.stop()
	c.socket.Close()
	c.serving.Wait()
}

func (c *control) serve(ctx context.Context, conn net.Conn) {
	ctx, hangUp := converse(ctx, conn)
	defer hangUp()
	for specs := bufio.NewScanner(conn); specs.Scan(); {
		if specs.Text() == askTruth {
			x, y := c.device.Shaft()
			if writeSample(conn, motorsim.Sample{Time: time.Now(), X: x, Y: y, Pattern: c.device.Pattern()}) != nil {
				return
			}
			continue
		}
		answer := accepted
		if err := c.inject(ctx, specs.Text()); err != nil {
			answer = err.Error()
		}
		fmt.Fprintln(conn, answer)
	}
}

// inject returns once the link, too, shows whether the device is plugged in.
func (c *control) inject(ctx context.Context, spec string) error {
	fault, err := motorsim.ParseFault(spec)
	if err != nil {
		return err
	}
	c.device.Inject(fault)
	slog.InfoContext(ctx, "fault injected", "fault", spec)
	for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
		if _, err := os.Lstat(c.link); (err != nil) == c.device.Unplugged() {
			break
		}
	}
	return ctx.Err()
}

func dialControl(link string) (net.Conn, error) {
	conn, err := dialSocket(link + socketSuffix)
	if err != nil {
		return nil, fmt.Errorf("no simmotor answers at %s; start one with the same --link, as the same user: %w",
			link, err)
	}
	return conn, nil
}

// sendFaults has the simmotor at link inject each fault in turn.
func sendFaults(ctx context.Context, link string, specs []string) error {
	conn, err := dialControl(link)
	if err != nil {
		return err
	}
	_, hangUp := converse(ctx, conn)
	defer hangUp()
	answers := bufio.NewReader(conn)
	for _, spec := range specs {
		_, sendErr := io.WriteString(conn, spec+"\n")
		answer, err := answers.ReadString('\n')
		if err := errors.Join(sendErr, err); err != nil {
			return fmt.Errorf("the simmotor at %s did not confirm %q: %w", link, spec, err)
		}
		answer = strings.TrimSpace(answer)
		if answer != accepted {
			return fmt.Errorf("the simmotor at %s refused: %s", link, answer)
		}
	}
	return nil
}

// converse returns the context of a conversation, at whose end conn closes.
func converse(ctx context.Context, conn net.Conn) (context.Context, context.CancelFunc) {
	ctx, hangUp := context.WithTimeout(ctx, controlTimeout)
	context.AfterFunc(ctx, func() { conn.Close() })
	return ctx, hangUp
}
