// Package easycomm drives a rotator that speaks EasyComm II or III, such as a
// SatNOGS or K3NG one: pan on azimuth, tilt on elevation.
package easycomm

import (
	"context"
	"errors"
	"fmt"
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
	// tailTime is how long the end of a reply may lag behind the part that was awaited.
	tailTime = 40 * time.Millisecond

	// probes is how many misses rule an answer out, as noise can hide one.
	probes = 3
)

// firmware is what a rotator runs, by its name for people.
type firmware string

const (
	easyComm2 firmware = "EasyComm II"
	easyComm3 firmware = "EasyComm III"       // answers GS
	k3ng      firmware = "EasyComm II (K3NG)" // answers GS with ?, and a position with no line end
)

// The values of GS that are not motion.
const (
	statusIdle  = 1
	statusError = 8
)

// Device implements actuator.Device.
type Device struct {
	line     *wire.Line
	scanner  scanner
	gauge    actuator.Gauge
	panOnly  bool
	firmware firmware
	errors   int // polls in a row that found it in error
	// unanswered is when the oldest poll without a reply began, and lag is how
	// much later than usual replies may come.
	unanswered time.Time
	lag        time.Duration
}

// ask sends a request, and gathers what comes after it until that is enough.
func (d *Device) ask(ctx context.Context, request string, timeout time.Duration, enough condition) (reply, error) {
	d.drain() // a stop may have been answered
	return d.gather(ctx, request, timeout, enough)
}

// gather is ask, but the reply includes what has already arrived.
func (d *Device) gather(ctx context.Context, request string, timeout time.Duration, enough condition) (reply, error) {
	r := newReply()
	err := d.line.Ask(ctx, request, timeout, func(text string) bool {
		for _, word := range d.scanner.scan(text) {
			r.add(word)
		}
		return enough(r)
	})
	if wire.Silent(err) {
		d.scanner.giveUp()
	}
	return r, err
}

func (d *Device) drain() { d.line.Drain(func(text string) { d.scanner.scan(text) }) }

// position asks for every axis that the rotator has.
func (d *Device) position(r reply) bool { return r.has("AZ") && (d.panOnly || r.has("EL")) }

// Driver is the protocol.
var Driver = actuator.Driver{Connect: connect, Stop: stop}

// connect waits for the rotator, and finds out what it can do.
func connect(ctx context.Context, line *wire.Line) (actuator.Device, error) {
	line.Raw()
	d := &Device{line: line}
	_, err := d.ask(ctx, askPosition, 3*time.Second, value("AZ"))
	if wire.Silent(err) {
		return nil, fmt.Errorf("%w, which is normal while it homes itself", err)
	}
	if err != nil {
		return nil, err
	}
	if err := d.findTilt(ctx); err != nil {
		return nil, err
	}
	return d, d.findFirmware(ctx)
}

// findTilt finds out whether the rotator reports an elevation.
func (d *Device) findTilt(ctx context.Context) error {
	for range probes {
		r, err := d.ask(ctx, askPosition, replyTimeout, value("EL"))
		if !wire.Silent(err) || !r.has("AZ") {
			return err
		}
	}
	d.panOnly = true
	return nil
}

// findFirmware tells the firmwares apart by their answer to GS.
func (d *Device) findFirmware(ctx context.Context) error {
	d.firmware = easyComm2
	for range probes {
		r, err := d.ask(ctx, askStatus, replyTimeout, func(r reply) bool { return r.has("GS") || r.objected })
		switch {
		case wire.Failed(err):
			return err
		case r.has("GS"):
			d.firmware = easyComm3
			return nil
		case r.objected && !d.scanner.patient:
			d.firmware = k3ng
		}
	}
	return nil
}

// Traits implements actuator.Device.
func (d *Device) Traits() actuator.Traits {
	t := actuator.Traits{
		Name:         string(d.firmware),
		PanOnly:      d.panOnly,
		Resolution:   d.gauge.Resolution(),
		Grain:        grain,
		PollInterval: 40 * time.Millisecond,
	}
	if d.firmware == k3ng {
		t.Travel = [2]actuator.Point{{0, 0}, {450, 180}}
		t.Notes = []string{"K3NG stops up to 3° short in azimuth unless it was built with a smaller " +
			"AZIMUTH_TOLERANCE; tolerance_deg must be above that, such as 3.5"}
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
	if _, alarm := errors.AsType[actuator.Alarm](err); err != nil && !alarm {
		d.lag = 0
		return report, err
	}
	d.lag = min(time.Since(d.unanswered), longestLag)
	if missed && err == nil {
		if err := wire.Sleep(ctx, d.lag+tailTime); err != nil {
			return report, err
		}
		d.unanswered = time.Time{}
		return d.Poll(ctx)
	}
	d.unanswered = time.Time{}
	return report, err
}

func (d *Device) poll(ctx context.Context) (report actuator.Report, err error) {
	if d.firmware == easyComm3 {
		report.Activity, err = d.activity(ctx)
		if err != nil {
			return report, err
		}
		report.Locked = d.errors > 0
	}
	report.At = time.Now()
	r, err := d.ask(ctx, askPosition, replyTimeout+d.lag, d.position)
	report.Position = actuator.Point{r.values["AZ"], r.values["EL"]}
	if err == nil {
		d.gauge.Add(report.Position)
	}
	return report, err
}

func (d *Device) activity(ctx context.Context) (actuator.Activity, error) {
	r, err := d.ask(ctx, askStatus, replyTimeout+d.lag, value("GS"))
	switch {
	case err != nil:
		return actuator.Untold, err
	case r.values["GS"] == statusIdle:
		d.errors = 0
		return actuator.Idle, nil
	case r.values["GS"] != statusError:
		d.errors = 0
		return actuator.Busy, nil
	}
	d.errors++
	if d.errors != 2 { // once could be noise, and one report of it is enough
		return actuator.Untold, nil
	}
	r, _ = d.ask(ctx, askError, replyTimeout, value("GE")) // the code is a bonus
	return actuator.Untold, actuator.Alarm(fmt.Sprintf("the rotator reports an error (GE%g)", r.values["GE"]))
}

// Halt implements actuator.Device.
func (d *Device) Halt(ctx context.Context) error { return d.line.Send(ctx, stop) }
