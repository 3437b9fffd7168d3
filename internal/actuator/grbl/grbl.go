// Package grbl drives a mount with GRBL 1.1, grblHAL or FluidNC firmware: pan
// on X, tilt on Y. It moves by jogging in machine coordinates, since a jog can
// be cancelled without losing the position, and never writes a setting.
package grbl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

// The real-time commands, which overtake lines.
const (
	askStatus = "?"
	feedHold  = "!"
	jogCancel = "\x85"
	softReset = "\x18"
)

// flush is a harmless line that also spoils any half of a line before it. An
// empty one would instead complete a jog that had lost its line end.
const flush = "$G\n"

const (
	statusTimeout = 300 * time.Millisecond
	ackTimeout    = time.Second
)

var _ actuator.Counter = (*Device)(nil)

// Device implements actuator.Counter.
type Device struct {
	line     *wire.Line
	settings map[int]float64
	traits   actuator.Traits

	status   status
	statuses int // how many have come
	// offset is that of the work coordinates. Only some reports give it, so it
	// must be heard twice alike before it is believed.
	offset      actuator.Point
	offsetHeard int

	unanswered time.Time // when the line still awaiting its answer was sent
	flushes    int       // how many have followed it, all unanswered too
	refusal    string    // the code of the last answer, or empty for ok
	event      error     // the Alarm or Restart that is yet to be passed on
	unlocked   bool      // it has said that it was unlocked without homing

	// Each of these three can hold with or without the others.
	mayBeHoming bool // from $H to its answer, a reset or an idle report; only a reset stops it
	ownReset    bool // from this driver's reset to an idle report; banners and alarms are no news
	deaf        bool // from a limit alarm to a banner or a report; it hears nothing but a reset

	jog jogState
	// braked is when the last cancel was sent, or was last seen to slow the mount.
	braked time.Time
}

// handle takes in one line from the device, asked for or not.
func (d *Device) handle(line string) {
	if s, ok := parseStatus(line); ok {
		d.followJog(s)
		d.status = s
		d.deaf = false
		d.statuses++
		if s.hasOffset {
			if s.offset != d.offset {
				d.offset, d.offsetHeard = s.offset, 0
			}
			d.offsetHeard++
		}
	} else if code, ok := strings.CutPrefix(line, "error:"); ok {
		d.answered()
		d.refusal = code
	} else if line == "ok" {
		d.answered()
		d.refusal = ""
	} else if code, ok := strings.CutPrefix(line, "ALARM:"); ok {
		d.deaf = code == "1" || code == "2"
		d.raise(alarm(code))
	} else if number, value, ok := parseSetting(line); ok && d.settings != nil {
		d.settings[number] = value
	} else if strings.HasPrefix(line, "[MSG:Caution") {
		d.unlocked = true
	} else if isBanner(line) {
		d.answered()
		d.deaf = false
		d.raise(actuator.Restart("the device has restarted"))
	}
}

// answered notes that the device owes no more answers.
func (d *Device) answered() {
	d.unanswered = time.Time{}
	d.flushes = 0
	d.braked = time.Time{} // a cancel that overtook a jog did nothing
}

func (d *Device) raise(event error) {
	if d.event == nil && !d.ownReset {
		d.event = event
	}
}

// takeEvent returns the Alarm or Restart that has not been passed on yet, if any.
func (d *Device) takeEvent() error {
	d.line.Drain(d.handle)
	event := d.event
	d.event = nil
	return event
}

// ask sends a request and handles what arrives until done.
func (d *Device) ask(ctx context.Context, request string, timeout time.Duration, done func() bool) error {
	return d.line.Ask(ctx, request, timeout, func(line string) bool {
		d.handle(line)
		return done()
	})
}

// query fetches a fresh status.
func (d *Device) query(ctx context.Context) error {
	d.line.Drain(d.handle)
	before := d.statuses
	return d.ask(ctx, askStatus, statusTimeout, func() bool { return d.statuses > before })
}

// send sends one line and waits for its answer, which it leaves in d.refusal.
func (d *Device) send(ctx context.Context, line string, timeout time.Duration) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	d.unanswered = time.Now()
	return d.ask(ctx, line, timeout, func() bool { return d.unanswered.IsZero() })
}

// command has the device carry out a line. An error gets a second try: noise
// spoils the next line, and grblHAL repeats an error until it has had an empty one.
func (d *Device) command(ctx context.Context, line string, send func(line string) error) error {
	for try := 1; ; try++ {
		if err := d.takeEvent(); err != nil {
			return err
		}
		err := send(line + "\n")
		if err := cmp.Or(d.takeEvent(), err); err != nil || d.refusal == "" {
			return err
		}
		refusal := actuator.Refusal(fmt.Sprintf("the device refused %q with %s", line, describeError(d.refusal)))
		final := try == 2 || d.refusal == "5" || d.refusal == "15"
		err = d.send(ctx, "\n", ackTimeout)
		if final {
			return refusal
		}
		if err != nil {
			return err
		}
	}
}

// Traits implements actuator.Device.
func (d *Device) Traits() actuator.Traits { return d.traits }

// Poll implements actuator.Device.
func (d *Device) Poll(ctx context.Context) (r actuator.Report, err error) {
	if err := d.takeEvent(); err != nil {
		return r, err
	}
	if err := d.unblock(ctx); err != nil {
		return r, err
	}
	// Only an answer that came before this report proves that it follows the line.
	answered := d.unanswered.IsZero()
	asked := time.Now()
	err = d.query(ctx)
	// The offset is in one report of ten to thirty.
	for tries := 0; err == nil && d.status.work && d.offsetHeard < 2; tries++ {
		asked = time.Now()
		err = d.query(ctx)
		if tries == 100 {
			err = errors.New("the device reports work positions without their offset; set $10=1")
		}
	}
	if err := cmp.Or(d.takeEvent(), err); err != nil {
		return r, err
	}

	r = actuator.Report{Position: d.machinePosition(), At: asked, Activity: actuator.Busy}
	r.Locked = d.status.is("Alarm", "Door", "Sleep", "Check")
	standing := d.status.is("Idle") || r.Locked
	if !answered || !standing {
		return r, nil
	}
	ended := d.jog
	d.jog = noJog
	if ended == jogCancelled && !r.Locked {
		// The halt is over only when the board has shown that it still answers lines.
		return r, d.sendFlush(ctx)
	}
	r.Activity = actuator.Idle
	d.mayBeHoming = false
	d.ownReset = false
	return r, nil
}

func (d *Device) machinePosition() actuator.Point {
	p := d.status.position
	// A firmware that does not list $13 still prints inches with a fourth decimal.
	inches, listed := d.settings[13]
	inInches := inches == 1 || !listed && d.status.decimals == 4
	for i := range p {
		if d.status.work {
			p[i] += d.offset[i]
		}
		if inInches {
			p[i] *= 25.4
		}
	}
	return p
}

// Move implements actuator.Device.
func (d *Device) Move(ctx context.Context, to actuator.Point, speed float64) error {
	feed := max(speed*60, 0.001)
	// A feed rate that lost its point to noise would be a thousand times too high,
	// so it has none if it can do without.
	decimals := 0
	if feed < 20 {
		decimals = 3
	}
	jog := fmt.Sprintf("$J=G90 G21 G53 X%.3f Y%.3f F%.*f", to[0], to[1], decimals, feed)
	return d.command(ctx, jog, func(line string) error {
		d.jog = jogSent
		d.braked = time.Time{}
		return d.send(ctx, line, ackTimeout)
	})
}
