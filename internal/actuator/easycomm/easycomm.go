// Package easycomm drives a rotator that speaks EasyComm II or III, such as a
// SatNOGS one: pan on azimuth, tilt on elevation.
package easycomm

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

const (
	// askPosition must stay one line: SatNOGS firmware takes a bare AZ or EL for a move to 0,0.
	askPosition = "AZ EL \n"
	askStatus   = "GS\n"
	askError    = "GE\n"
	stop        = "SA SE \n"

	replyTimeout = 700 * time.Millisecond
	longestLag   = 3 * time.Second
)

// The values of GS that are not motion.
const (
	statusIdle  = 1
	statusError = 8
)

// Device implements actuator.Device.
type Device struct {
	line      *wire.Line
	gauge     actuator.Gauge
	panOnly   bool
	hasStatus bool // it answers GS
	errors    int  // polls in a row that found it in error
	// unanswered is when the oldest poll without a reply began, and lag is how
	// much later than usual replies may come.
	unanswered time.Time
	lag        time.Duration
}

// reply holds the values heard so far, by their two-letter names.
type reply map[string]float64

// parse adds the values of a line such as "AZ12.3 EL-4.5".
func (r reply) parse(line string) {
	for word := range strings.FieldsSeq(line) {
		if len(word) > 2 {
			if v, ok := wire.Number(word[2:]); ok {
				r[word[:2]] = v
			}
		}
	}
}

func (r reply) has(names ...string) bool {
	for _, name := range names {
		if _, ok := r[name]; !ok {
			return false
		}
	}
	return true
}

// ask sends a request and gathers values, from one line or several, until it has those named.
func (d *Device) ask(ctx context.Context, request string, timeout time.Duration, names ...string) (reply, error) {
	d.line.Drain(nil) // a stop may have been answered
	r := reply{}
	return r, d.line.Ask(ctx, request, timeout, func(line string) bool {
		r.parse(line)
		return r.has(names...)
	})
}

// Driver is the protocol.
var Driver = actuator.Driver{
	Connect: func(ctx context.Context, line *wire.Line) (actuator.Device, error) { return connect(ctx, line) },
	Stop:    stop,
}

// connect waits for the rotator, and finds out what it can do.
func connect(ctx context.Context, line *wire.Line) (*Device, error) {
	d := &Device{line: line}
	if _, err := d.ask(ctx, askPosition, 3*time.Second, "AZ"); errors.Is(err, wire.ErrNoReply) {
		return nil, fmt.Errorf("%w, which is normal while it homes itself", err)
	} else if err != nil {
		return nil, err
	}

	// Noise can hide an answer once, so it takes three misses to rule one out.
	answers := func(request, name string, alone func(reply) bool) (bool, error) {
		for range 3 {
			r, err := d.ask(ctx, request, replyTimeout, name)
			if !errors.Is(err, wire.ErrNoReply) || !alone(r) {
				return err == nil, err
			}
		}
		return false, nil
	}
	hasTilt, err := answers(askPosition, "EL", func(r reply) bool { return r.has("AZ") })
	if err == nil {
		d.panOnly = !hasTilt
		d.hasStatus, err = answers(askStatus, "GS", func(reply) bool { return true })
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Traits implements actuator.Device.
func (d *Device) Traits() actuator.Traits {
	t := actuator.Traits{Name: "EasyComm II", PanOnly: d.panOnly, Resolution: d.gauge.Resolution(), Grain: 0.01, PollInterval: 40 * time.Millisecond}
	if d.hasStatus {
		t.Name = "EasyComm III"
	}
	return t
}

// Poll implements actuator.Device.
//
// Nothing ties a reply to its request. So the first one after a miss may be old,
// with more behind it, and only once those have passed is the next one fresh.
func (d *Device) Poll(ctx context.Context) (actuator.Report, error) {
	missed := !d.unanswered.IsZero()
	if !missed {
		d.unanswered = time.Now()
	}
	report, err := d.poll(ctx)
	if _, upset := errors.AsType[*actuator.Upset](err); err != nil && !upset {
		d.lag = 0
		return report, err
	}
	d.lag = min(time.Since(d.unanswered), longestLag)
	if missed && err == nil {
		if err := wire.Sleep(ctx, d.lag); err != nil {
			return report, err
		}
		d.unanswered = time.Time{}
		return d.Poll(ctx)
	}
	d.unanswered = time.Time{}
	return report, err
}

func (d *Device) poll(ctx context.Context) (report actuator.Report, err error) {
	if d.hasStatus {
		if report.Activity, err = d.activity(ctx); err != nil {
			return report, err
		}
		report.Locked = d.errors > 0
	}
	names := []string{"AZ", "EL"}
	if d.panOnly {
		names = names[:1]
	}
	report.At = time.Now()
	r, err := d.ask(ctx, askPosition, replyTimeout+d.lag, names...)
	if report.Position = (actuator.Point{r["AZ"], r["EL"]}); err == nil {
		d.gauge.Add(report.Position)
	}
	return report, err
}

func (d *Device) activity(ctx context.Context) (actuator.Activity, error) {
	r, err := d.ask(ctx, askStatus, replyTimeout+d.lag, "GS")
	switch {
	case err != nil:
		return actuator.Untold, err
	case r["GS"] == statusIdle:
		d.errors = 0
		return actuator.Idle, nil
	case r["GS"] != statusError:
		d.errors = 0
		return actuator.Busy, nil
	}
	if d.errors++; d.errors != 2 { // once could be noise, and one report of it is enough
		return actuator.Untold, nil
	}
	r, _ = d.ask(ctx, askError, replyTimeout, "GE") // the code is a bonus
	return actuator.Untold, &actuator.Upset{Cause: fmt.Sprintf("the rotator reports an error (GE%g)", r["GE"])}
}

// Move implements actuator.Device. The rotator sets its own speed, and does not answer.
func (d *Device) Move(ctx context.Context, to actuator.Point, _ float64) error {
	if d.panOnly {
		return d.line.Send(ctx, fmt.Sprintf("AZ%.2f\n", to[0]))
	}
	return d.line.Send(ctx, fmt.Sprintf("AZ%.2f EL%.2f\n", to[0], to[1]))
}

// Halt implements actuator.Device.
func (d *Device) Halt(ctx context.Context) error { return d.line.Send(ctx, stop) }
