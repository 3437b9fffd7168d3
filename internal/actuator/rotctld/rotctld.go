// Package rotctld drives any rotator that Hamlib knows, through its rotctld
// daemon: pan on azimuth, tilt on elevation.
package rotctld

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

const stop = "S\n"

const (
	// replyTimeout outlasts the time-outs and retries of most of Hamlib's backends.
	replyTimeout = 5 * time.Second
	// firstTimeout holds until the pace is known. It outlasts a stop that is far too slow.
	firstTimeout = 15 * time.Second
	// longestTransit is how long a request may be on its way to the rotator.
	longestTransit = 100 * time.Millisecond
)

// Hamlib's result codes.
const (
	codeDone           = "0"
	codeInvalid        = "-1"
	codeNotImplemented = "-4"
	codeNotAvailable   = "-11"
	codeBeyondLimit    = "-21"
)

// These end the connection.
var (
	errOutOfStep = errors.New("replies no longer match requests")
	// A reply waits behind the stop before it, so silence cannot be told from a very long delay.
	errSilent = fmt.Errorf("rotctld is silent, or too slow to watch the mount safely, so %w; "+
		"check that it runs, that the site file's port is its address, and its post_write_delay", errOutOfStep)
	errBlind = errors.New("rotctld cannot read the position of this model, so the mount cannot be watched; " +
		"check its -m, or use a rotator that reports")
)

// Device implements actuator.Device.
type Device struct {
	line     *wire.Line
	greeting greeting
	traits   actuator.Traits
	pace     pace
	gauge    actuator.Gauge
	// owed counts the requests still to be answered. Replies come in order, so
	// the one that brings it to zero is that of the last request.
	owed  int
	reply reply
}

// reply is either a result code, or a position on two lines.
type reply struct {
	code    string
	numbers []float64
}

// parse takes in a line, and reports whether it completes a reply.
func (r *reply) parse(line string) bool {
	if r.code != "" || len(r.numbers) == 2 {
		*r = reply{}
	}
	if code, ok := strings.CutPrefix(line, "RPRT "); ok && code != "" {
		*r = reply{code: code}
		return true
	}
	if v, ok := number(line); ok {
		r.numbers = append(r.numbers, v)
	}
	return len(r.numbers) == 2
}

// Driver is the protocol.
var Driver = actuator.Driver{Connect: connect, Stop: stop}

// connect reads the rotator's limits, and checks that it is there and quick enough.
func connect(ctx context.Context, line *wire.Line) (actuator.Device, error) {
	d := &Device{line: line}
	if err := d.greet(ctx); err != nil {
		return nil, err
	}
	d.traits = d.greeting.traits()
	_, err := d.Poll(ctx)
	if errors.Is(err, errSilent) { // though it has just answered what does not involve the rotator
		err = fmt.Errorf("%w, or switch the rotator on if it is off", tooSlow("over "+firstTimeout.String()))
	}
	return d, err
}

func (d *Device) greet(ctx context.Context) error {
	var done bool
	err := d.line.Ask(ctx, "\\dump_state\n", firstTimeout, func(line string) bool {
		done = d.greeting.parse(line)
		return d.greeting.lines > 0
	})
	if wire.Silent(err) { // if it comes later, its first two numbers pass for a position
		return errSilent
	}
	if err != nil || done {
		return err
	}
	err = d.line.Await(ctx, 2*time.Second, d.greeting.parse)
	if wire.Silent(err) { // old versions do not say done
		return nil
	}
	return err
}

func (d *Device) send(ctx context.Context, request string) error {
	err := d.line.Send(ctx, request)
	if err == nil {
		d.owed++
	}
	return err
}

// collect waits for every reply that is owed. Each has its own time, as rotctld
// serves one request after another.
func (d *Device) collect(ctx context.Context) error {
	timeout := replyTimeout + d.pace.lag()
	if len(d.pace) == 0 {
		timeout = firstTimeout
	}
	for ; d.owed > 0; d.owed-- {
		err := d.line.Await(ctx, timeout, d.reply.parse)
		if wire.Silent(err) {
			return errSilent
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ask returns the reply to a request, and when the request was sent.
func (d *Device) ask(ctx context.Context, request string) (reply, time.Time, error) {
	// Nothing overtakes in rotctld's queue, so whatever waits there holds up a stop.
	if d.Traits().Slow() {
		if err := d.collect(ctx); err != nil {
			return reply{}, time.Time{}, err
		}
	}
	asked := time.Now()
	err := d.send(ctx, request)
	if err == nil {
		err = d.collect(ctx)
	}
	return d.reply, asked, err
}

func unreachable(code string) error {
	return fmt.Errorf("%w behind rotctld (RPRT %.10s)", wire.ErrNoReply, code)
}

// Traits implements actuator.Device.
func (d *Device) Traits() actuator.Traits {
	d.traits.Resolution = d.gauge.Resolution()
	d.traits.Lag = d.pace.lag()
	return d.traits
}

// Poll implements actuator.Device.
func (d *Device) Poll(ctx context.Context) (report actuator.Report, err error) {
	r, asked, err := d.ask(ctx, "p\n")
	switch {
	case err != nil:
		return report, err
	case r.code == codeDone:
		return report, errOutOfStep
	case r.code == codeNotImplemented, r.code == codeNotAvailable:
		return report, errBlind
	case r.code != "":
		return report, unreachable(r.code)
	}
	took := time.Since(asked)
	d.pace.add(took)
	if lag := d.pace.lag(); lag > slowestPoll {
		return report, tooSlow(lag.Round(10 * time.Millisecond).String())
	}
	position := actuator.Point(r.numbers)
	d.gauge.Add(position)
	// The rotator answers at once, and Hamlib sits out its delay before it looks.
	return actuator.Report{Position: position, At: asked.Add(min(took/2, longestTransit))}, nil
}

// Move implements actuator.Device. The rotator sets its own speed.
func (d *Device) Move(ctx context.Context, to actuator.Point, _ float64) error {
	for axis, name := range [...]string{"pan", "tilt"} {
		if d.greeting.mangles(axis, to[axis]) {
			return actuator.Refusal(fmt.Sprintf("Hamlib's model %d would take a %s goal of %g for another angle "+
				"(set %[2]s_axis.zero so that the limits need none below 0)", d.greeting.model, name, to[axis]))
		}
	}
	request := fmt.Sprintf("P %.2f %.2f", to[0], to[1])
	switch r, _, err := d.ask(ctx, request+"\n"); {
	case err != nil || r.code == codeDone:
		return err
	case r.code == "":
		return errOutOfStep
	case r.code == codeInvalid, r.code == codeBeyondLimit:
		lo, hi := d.greeting.travel[0], d.greeting.travel[1]
		return actuator.Refusal(fmt.Sprintf("rotctld refused %q, as it allows azimuth %g..%g and elevation %g..%g "+
			"(set the axes' zero, or its limits with -C)", request, lo[0], hi[0], lo[1], hi[1]))
	default:
		return unreachable(r.code)
	}
}

// Halt implements actuator.Device. The next poll collects the answer.
func (d *Device) Halt(ctx context.Context) error { return d.send(ctx, stop) }
