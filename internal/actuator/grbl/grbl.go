// Package grbl drives a mount with GRBL 1.1, grblHAL or FluidNC firmware: pan
// on X, tilt on Y. It moves by jogging in machine coordinates, since a jog can
// be cancelled without losing the position, and never writes a setting.
package grbl

import (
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
	upset      *actuator.Upset
	unlocked   bool // it has said that it was unlocked without homing
	homing     bool // $H may be running, and only a reset stops it
	resetting  bool // banners and alarms are this driver's own doing
	stuck      bool // after a limit alarm it hears nothing but a reset

	jog jogState
	// braked is when the last cancel was sent, or was last seen to slow the mount.
	braked time.Time
}

// handle takes in one line from the device, asked for or not.
func (d *Device) handle(line string) {
	if s, ok := parseStatus(line); ok {
		d.followJog(s)
		d.status, d.stuck = s, false
		d.statuses++
		if s.hasOffset {
			if s.offset != d.offset {
				d.offset, d.offsetHeard = s.offset, 0
			}
			d.offsetHeard++
		}
	} else if code, ok := strings.CutPrefix(line, "error:"); ok || line == "ok" {
		d.answered()
		if d.refusal = ""; ok {
			d.refusal = code
		}
	} else if code, ok := strings.CutPrefix(line, "ALARM:"); ok {
		d.stuck = code == "1" || code == "2"
		d.raise(&actuator.Upset{Cause: "the device raised " + describeAlarm(code), Reboot: code == "3"})
	} else if number, value, ok := parseSetting(line); ok && d.settings != nil {
		d.settings[number] = value
	} else if strings.HasPrefix(line, "[MSG:Caution") {
		d.unlocked = true
	} else if isBanner(line) {
		d.answered()
		d.stuck = false
		d.raise(&actuator.Upset{Cause: "the device has restarted", Reboot: true})
	}
}

// answered notes that the device owes no more answers.
func (d *Device) answered() {
	d.unanswered = time.Time{}
	d.flushes = 0
	d.braked = time.Time{} // a cancel that overtook a jog did nothing
}

func (d *Device) raise(u *actuator.Upset) {
	if d.upset == nil && !d.resetting {
		d.upset = u
	}
}

// takeUpset returns the upset that has not been passed on yet, if any.
func (d *Device) takeUpset() error {
	d.line.Drain(d.handle)
	if u := d.upset; u != nil {
		d.upset = nil
		return u
	}
	return nil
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
		if err := d.takeUpset(); err != nil {
			return err
		}
		err := send(line + "\n")
		if upset := d.takeUpset(); upset != nil {
			return upset
		}
		if err != nil || d.refusal == "" {
			return err
		}
		refusal := actuator.Refusal(fmt.Sprintf("the device refused %q with %s", line, describeError(d.refusal)))
		final := try == 2 || d.refusal == "5" || d.refusal == "15"
		if err := d.send(ctx, "\n", ackTimeout); err != nil && !final {
			return err
		}
		if final {
			return refusal
		}
	}
}

// Traits implements actuator.Device.
func (d *Device) Traits() actuator.Traits { return d.traits }

// Poll implements actuator.Device.
func (d *Device) Poll(ctx context.Context) (actuator.Report, error) {
	if err := d.takeUpset(); err != nil {
		return actuator.Report{}, err
	}
	if err := d.unblock(ctx); err != nil {
		return actuator.Report{}, err
	}
	// Only an answer that came before this report proves that it follows the line.
	answered := d.unanswered.IsZero()
	asked := time.Now()
	err := d.query(ctx)
	// The offset is in one report of ten to thirty.
	for tries := 0; err == nil && d.status.work && d.offsetHeard < 2; tries++ {
		if asked, err = time.Now(), d.query(ctx); tries == 100 {
			err = errors.New("the device reports work positions without their offset; set $10=1")
		}
	}
	if upset := d.takeUpset(); upset != nil {
		err = upset
	}
	if err != nil {
		return actuator.Report{}, err
	}

	s := d.status
	r := actuator.Report{Position: d.machinePosition(), At: asked, Activity: actuator.Busy, Locked: s.is("Alarm", "Door", "Sleep", "Check")}
	if !answered || !s.is("Idle") && !r.Locked {
		return r, nil
	}
	ended := d.jog
	d.jog = noJog
	if ended == jogCancelled && !r.Locked {
		// The halt is over only when the board has shown that it still answers lines.
		return r, d.sendFlush(ctx)
	}
	r.Activity = actuator.Idle
	d.homing, d.resetting = false, false
	return r, nil
}

func (d *Device) machinePosition() actuator.Point {
	p := d.status.position
	// A firmware that does not list $13 still prints inches with a fourth decimal.
	inches, listed := d.settings[13]
	for i := range p {
		if d.status.work {
			p[i] += d.offset[i]
		}
		if inches == 1 || !listed && d.status.decimals == 4 {
			p[i] *= 25.4
		}
	}
	return p
}

// Move implements actuator.Device.
func (d *Device) Move(ctx context.Context, to actuator.Point, speed float64) error {
	// A feed rate that lost its point to noise would be a thousand times too high, so it has none if it can do without.
	feed, decimals := max(speed*60, 0.001), 0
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
