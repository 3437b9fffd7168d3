// Package wire carries lines of text to and from a device, over a serial port or
// TCP. It gives every read and write a time limit, which the ports lack.
package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// MaxLine is the longest line that is passed on. Longer ones are noise, and dropped.
const MaxLine = 512

// writeTimeout is far longer than any command takes to leave.
const writeTimeout = 2 * time.Second

// ErrNoReply says that the device gave no usable answer in time. Asking again may help.
var ErrNoReply = errors.New("the device does not answer")

// Silent reports whether err is an ErrNoReply.
func Silent(err error) bool { return errors.Is(err, ErrNoReply) }

// Failed reports whether err is anything worse than silence.
func Failed(err error) bool { return err != nil && !Silent(err) }

// Line is a connection to one device. Only Close may be called concurrently.
type Line struct {
	conn  io.ReadWriteCloser
	log   *slog.Logger
	lines chan string
	raw   atomic.Bool
	// alive ends, with the reason, when the connection does.
	alive context.Context
	end   context.CancelCauseFunc
	close func() error
}

// NewLine takes over conn. If log is not nil, it gets every byte in both directions.
func NewLine(conn io.ReadWriteCloser, log *slog.Logger) *Line {
	l := &Line{conn: conn, log: log, lines: make(chan string, 128)}
	l.alive, l.end = context.WithCancelCause(context.Background())
	var reader sync.WaitGroup
	reader.Go(l.read)
	l.close = sync.OnceValue(func() error {
		l.end(errors.New("the connection is closed"))
		defer reader.Wait()
		return conn.Close()
	})
	return l
}

// Close ends the connection.
func (l *Line) Close() error { return l.close() }

// Raw is for a device that may not end its lines. From now on, what Await and
// Drain hand over is the input as it arrives: cut anywhere, line ends included.
func (l *Line) Raw() { l.raw.Store(true) }

// read passes the input on until the connection ends.
func (l *Line) read() {
	buffer := make([]byte, 1024)
	var open openLine
	for {
		n, err := l.conn.Read(buffer)
		l.trace("received", buffer[:n])
		var texts []string
		if n > 0 && l.raw.Load() {
			texts = []string{string(buffer[:n])}
		} else {
			texts = open.add(buffer[:n])
		}
		for _, text := range texts {
			select {
			case l.lines <- text:
			case <-l.alive.Done():
				return
			}
		}
		if err != nil {
			l.end(fmt.Errorf("the connection was lost (%w); check the cable", err))
			return
		}
	}
}

// openLine is the input since the last CR or LF.
type openLine []byte

// add returns the lines that data ends, but for the empty and the overlong ones.
func (o *openLine) add(data []byte) (lines []string) {
	for _, b := range data {
		if b != '\r' && b != '\n' {
			if len(*o) <= MaxLine {
				*o = append(*o, b)
			}
			continue
		}
		if len(*o) > 0 && len(*o) <= MaxLine {
			lines = append(lines, string(*o))
		}
		*o = (*o)[:0]
	}
	return lines
}

func (l *Line) trace(direction string, data []byte) {
	if l.log != nil && len(data) > 0 {
		quoted := strconv.QuoteToASCII(string(data))
		l.log.Info("wire", direction, quoted[1:len(quoted)-1])
	}
}

// Send writes text as it is. Once begun, a write is not cut short by ctx, as
// half a command is worse than a whole one.
func (l *Line) Send(ctx context.Context, text string) error {
	if err := errors.Join(context.Cause(ctx), context.Cause(l.alive)); err != nil {
		return err
	}
	written := make(chan error, 1)
	go func() {
		_, err := io.WriteString(l.conn, text)
		written <- err
	}()
	l.trace("sent", []byte(text))
	select {
	case err := <-written:
		if err == nil {
			return nil
		}
		l.end(fmt.Errorf("the connection was lost (%w); check the cable", err))
	case <-time.After(writeTimeout):
		l.end(errors.New("the port takes no more data"))
	}
	return context.Cause(l.alive)
}

// Await hands each line that arrives to done, until done returns true. It
// returns ErrNoReply if that takes longer than timeout.
func (l *Line) Await(ctx context.Context, timeout time.Duration, done func(line string) bool) error {
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	for {
		var err error
		select {
		case line := <-l.lines:
			if done(line) {
				return nil
			}
			continue
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-timer.C:
			err = ErrNoReply
		case <-l.alive.Done():
			err = context.Cause(l.alive)
		}
		for range len(l.lines) { // these came in time, though this process was slow to look
			if done(<-l.lines) {
				return nil
			}
		}
		return err
	}
}

// Drain hands the lines that have already arrived to handle, which may be nil.
func (l *Line) Drain(handle func(line string)) {
	for range len(l.lines) {
		if line := <-l.lines; handle != nil {
			handle(line)
		}
	}
}

// Ask sends a request and awaits its reply.
func (l *Line) Ask(ctx context.Context, request string, timeout time.Duration, done func(line string) bool) error {
	if err := l.Send(ctx, request); err != nil {
		return err
	}
	return l.Await(ctx, timeout, done)
}

// Sleep waits for d, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Number parses a plain decimal such as -12.5, and none of the other forms that
// strconv takes: a corrupted digit must not pass for an exponent.
func Number(text string) (float64, bool) {
	for _, c := range []byte(text) {
		if (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil && len(text) <= 20
}
