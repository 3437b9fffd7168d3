package motorsim

import (
	"cmp"
	"errors"
	"io"
	"sync"
	"time"
)

// tick is the clock time between samples of a moving shaft.
const tick = 10 * time.Millisecond

// ErrClosed is returned by [Device.Connect] after [Device.Close].
var ErrClosed = errors.New("the simulated device is closed")

// Sample is the true position of the shaft at one moment.
type Sample struct {
	Time time.Time
	X, Y float64
}

// Options adjust a [Device].
type Options struct {
	// SpeedUp is how many times faster than the clock the firmware runs. It
	// must not be negative; 0 means 1.
	SpeedUp float64
	// Trace, if set, gets a sample at the start, as the shaft sets off, every
	// 10 ms while it moves, and as it comes to rest. The device waits for each
	// call, so Trace must not call the device or write to its line.
	Trace func(Sample)
}

// Device runs a [Firmware] against the clock. It is safe for concurrent use.
type Device struct {
	calls chan func() // to run on the device's goroutine
	stop  func()
	done  chan struct{}

	// The rest belongs to the device's goroutine, and is constant once done is closed.
	firmware Firmware
	opts     Options
	started  time.Time
	line     *line  // nil until the first Connect
	sampled  Sample // the latest sample
	moving   bool   // whether the shaft moved then
}

// Start boots fw and runs it until [Device.Close]. No line is attached yet, so
// what it prints at boot is lost.
func Start(fw Firmware, opts Options) *Device {
	opts.SpeedUp = cmp.Or(opts.SpeedUp, 1)
	quit := make(chan struct{})
	d := &Device{
		calls:    make(chan func()),
		stop:     sync.OnceFunc(func() { close(quit) }),
		done:     make(chan struct{}),
		firmware: fw,
		opts:     opts,
		started:  time.Now(),
	}
	fw.Boot(0)
	d.sample(d.started)
	go d.run(quit)
	return d
}

// Connect attaches a new serial line and closes the one before. It does not
// reset the board.
//
// Each Write reaches the firmware as one burst and returns once it has been
// taken in. Output is dropped while no line is attached, or while too much of
// it lies unread. On a closed line, Read gives io.EOF and Write io.ErrClosedPipe.
func (d *Device) Connect() (io.ReadWriteCloser, error) {
	l := newLine(d)
	attached := d.do(func() {
		d.step(nil)
		d.detach()
		d.line = l
	})
	if !attached {
		return nil, ErrClosed
	}
	return l, nil
}

// Shaft returns the true position of the shaft now, or at Close.
func (d *Device) Shaft() (x, y float64) {
	if !d.do(func() { d.step(nil); x, y = d.firmware.Shaft() }) {
		return d.firmware.Shaft()
	}
	return x, y
}

// Moving reports whether the motors are being driven. Homing includes pauses
// in which they are not.
func (d *Device) Moving() (moving bool) {
	d.do(func() { d.step(nil); moving = d.moving })
	return moving
}

// Close cuts the power and closes the line. It may be called more than once.
func (d *Device) Close() {
	d.stop()
	<-d.done
}

// do runs f on the device's goroutine, or reports false if that has ended.
func (d *Device) do(f func()) bool {
	finished := make(chan struct{})
	select {
	case d.calls <- func() { f(); close(finished) }:
		<-finished
		return true
	case <-d.done:
		return false
	}
}

func (d *Device) run(quit <-chan struct{}) {
	defer close(d.done)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case call := <-d.calls:
			call()
		case <-timer.C:
			d.step(nil)
		case <-quit:
			d.step(nil)
			d.detach()
			return
		}
		if at, ok := d.nextWake(); ok {
			timer.Reset(time.Until(at))
		} else {
			timer.Stop()
		}
	}
}

// nextWake returns when the firmware must next be stepped, if input does not come first.
func (d *Device) nextWake() (time.Time, bool) {
	due, ok := d.firmware.Due()
	at := d.started.Add(seconds(due.Seconds() / d.opts.SpeedUp))
	if next := d.sampled.Time.Add(tick); d.moving && (!ok || next.Before(at)) {
		return next, true
	}
	// The extra nanosecond covers rounding: on fake time, waking early would spin.
	return at.Add(time.Nanosecond), ok
}

// step brings the firmware up to the present and hands it input. Every byte in
// either direction passes through here.
func (d *Device) step(input []byte) {
	now := time.Now()
	simulated := time.Duration(float64(now.Sub(d.started)) * d.opts.SpeedUp)
	output := d.firmware.Step(simulated, input)

	x, y := d.firmware.Shaft()
	switch moving := d.firmware.Moving(); {
	case moving != d.moving,
		moving && now.Sub(d.sampled.Time) >= tick,
		!moving && (x != d.sampled.X || y != d.sampled.Y):
		d.sample(now)
	}
	if d.line != nil && len(output) > 0 {
		d.line.deliver(output)
	}
}

func (d *Device) sample(now time.Time) {
	x, y := d.firmware.Shaft()
	d.sampled, d.moving = Sample{Time: now, X: x, Y: y}, d.firmware.Moving()
	if d.opts.Trace != nil {
		d.opts.Trace(d.sampled)
	}
}

func (d *Device) detach() {
	if d.line != nil {
		d.line.hangUp()
	}
}
