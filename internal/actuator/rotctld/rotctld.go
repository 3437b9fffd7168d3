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

// replyTimeout outlasts Hamlib's own time-outs and retries.
const replyTimeout = 5 * time.Second

// errOutOfStep ends the connection, as replies can no longer be matched to requests.
var errOutOfStep = errors.New("rotctld does not answer; check that it runs, and that the site file's port is its address")

// Device implements actuator.Device.
type Device struct {
	line   *wire.Line
	traits actuator.Traits
	gauge  actuator.Gauge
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
	// rotctld prints numbers in its locale.
	if v, ok := wire.Number(strings.Replace(strings.TrimSpace(line), ",", ".", 1)); ok {
		r.numbers = append(r.numbers, v)
	}
	return len(r.numbers) == 2
}

// Driver is the protocol.
var Driver = actuator.Driver{
	Connect: func(ctx context.Context, line *wire.Line) (actuator.Device, error) { return connect(ctx, line) },
	Stop:    stop,
}

// connect reads the rotator's limits, and checks that it is there.
func connect(ctx context.Context, line *wire.Line) (*Device, error) {
	d := &Device{line: line, traits: actuator.Traits{Name: "rotctld", Grain: 0.01, PollInterval: 50 * time.Millisecond}}
	limits := map[string]*float64{
		"min_az": &d.traits.Travel[0][0], "min_el": &d.traits.Travel[0][1],
		"max_az": &d.traits.Travel[1][0], "max_el": &d.traits.Travel[1][1],
	}
	var heard bool
	err := line.Ask(ctx, "\\dump_state\n", 2*time.Second, func(line string) bool {
		heard = heard || line != "RPRT 0" // which answers the opening stop
		if key, value, _ := strings.Cut(line, "="); limits[key] != nil {
			*limits[key], _ = wire.Number(value)
		}
		d.traits.PanOnly = d.traits.PanOnly || line == "rot_type=Az"
		return line == "done"
	})
	switch timedOut := errors.Is(err, wire.ErrNoReply); {
	case timedOut && !heard: // if it comes later, its first two numbers pass for a position
		err = errOutOfStep
	case timedOut, err == nil: // old versions do not say done
		_, err = d.Poll(ctx)
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

func (d *Device) send(ctx context.Context, request string) error {
	err := d.line.Send(ctx, request)
	if err == nil {
		d.owed++
	}
	return err
}

func (d *Device) ask(ctx context.Context, request string) (reply, error) {
	err := d.send(ctx, request)
	if err == nil {
		err = d.line.Await(ctx, replyTimeout, func(line string) bool {
			if d.reply.parse(line) {
				d.owed--
			}
			return d.owed == 0
		})
	}
	if errors.Is(err, wire.ErrNoReply) {
		err = errOutOfStep
	}
	return d.reply, err
}

func unreachable(code string) error {
	return fmt.Errorf("%w behind rotctld (RPRT %.10s)", wire.ErrNoReply, code)
}

// Traits implements actuator.Device.
func (d *Device) Traits() actuator.Traits {
	d.traits.Resolution = d.gauge.Resolution()
	return d.traits
}

// Poll implements actuator.Device.
func (d *Device) Poll(ctx context.Context) (actuator.Report, error) {
	asked := time.Now()
	r, err := d.ask(ctx, "p\n")
	if err != nil {
		return actuator.Report{}, err
	}
	if r.code != "" {
		return actuator.Report{}, unreachable(r.code)
	}
	d.gauge.Add(actuator.Point(r.numbers))
	return actuator.Report{Position: actuator.Point(r.numbers), At: asked.Add(time.Since(asked) / 2)}, nil
}

// Move implements actuator.Device. The rotator sets its own speed.
func (d *Device) Move(ctx context.Context, to actuator.Point, _ float64) error {
	request := fmt.Sprintf("P %.2f %.2f", to[0], to[1])
	switch r, err := d.ask(ctx, request+"\n"); {
	case err != nil || r.code == "0":
		return err
	case r.code == "-1" || r.code == "-21":
		lo, hi := d.traits.Travel[0], d.traits.Travel[1]
		return actuator.Refusal(fmt.Sprintf("rotctld refused %q, as it allows azimuth %g..%g and elevation %g..%g (set the axes' zero, or its limits with -C)",
			request, lo[0], hi[0], lo[1], hi[1]))
	default:
		return unreachable(r.code)
	}
}

// Halt implements actuator.Device. The next poll collects the answer.
func (d *Device) Halt(ctx context.Context) error { return d.send(ctx, stop) }
