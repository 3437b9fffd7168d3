package motorsim

import (
	"cmp"
	"errors"
	"io"
	"sync"
	"time"
)

const (
	// tick is the clock time between samples of a moving shaft.
	tick = 10 * time.Millisecond
	// bootLoaderTime is how long an Arduino is deaf after its port is opened.
	bootLoaderTime = 2 * time.Second
)

// Errors of [Device.Connect].
var (
	ErrClosed    = errors.New("the simulated device is closed")
	ErrUnplugged = errors.New("the simulated device is unplugged")
)

// Sample is the true state of a device at one moment.
type Sample struct {
	Time    time.Time
	X, Y    float64 // the shaft of a mount
	Pattern string  // of a panel; see [Device.Pattern]
}

// Options adjust a [Device].
type Options struct {
	// SpeedUp is how many times faster than the clock the firmware runs. It
	// must not be negative; 0 means 1.
	SpeedUp float64
	// Trace, if set, gets a sample at the start, as the shaft sets off, every
	// 10 ms while it moves, and as it comes to rest; from a panel, it gets each
	// pattern as it is latched. The device waits for each call, so Trace must not
	// call the device or write to its line.
	Trace func(Sample)
	// Seed decides which bytes the drop and corrupt faults hit.
	Seed uint64
	// ResetOnOpen makes each Connect reboot the board, as it does an Arduino.
	// The board is then deaf for 2 s of its own time, and prints its banner.
	ResetOnOpen bool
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
	faults   faultPlan

	line             *line // nil until the first Connect
	toDevice, toHost conductor
	bootEnd          time.Time // while it boots
	banner           []byte    // to be printed then

	sampled Sample // the latest sample
	moving  bool   // whether the shaft moved then
	latch   Latch  // what a panel showed then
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
		toDevice: newConductor(opts.Seed, 0),
		toHost:   newConductor(opts.Seed, 1),
	}
	fw.Boot(0)
	d.sample(d.started)
	go d.run(quit)
	return d
}

// Connect attaches a new serial line and closes the one before. It resets the
// board only under [Options.ResetOnOpen].
//
// Each Write reaches the firmware as one burst and returns once it has been
// taken in, unless a fault holds it up. Output is dropped while no line is
// attached, or while too much of it lies unread. On a closed line, Read gives
// io.EOF and Write io.ErrClosedPipe.
func (d *Device) Connect() (io.ReadWriteCloser, error) {
	l := newLine(d)
	err := ErrClosed
	d.doNow(func() {
		if d.faults.has(faultUnplug) {
			err = ErrUnplugged
			return
		}
		d.detach()
		d.line = l
		err = nil
		if d.opts.ResetOnOpen {
			d.reboot(time.Now(), bootLoaderTime)
			d.step()
		}
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}

// Shaft returns the true position of the shaft now, or at Close.
func (d *Device) Shaft() (x, y float64) {
	if !d.doNow(func() { x, y = d.firmware.Shaft() }) {
		return d.firmware.Shaft()
	}
	return x, y
}

// Moving reports whether the motors are being driven. Homing includes pauses
// in which they are not.
func (d *Device) Moving() (moving bool) {
	d.doNow(func() { moving = d.moving })
	return moving
}

// Pattern returns the 64 upper-case hex digits that a panel has latched now, or
// had at Close. For a mount it returns "".
func (d *Device) Pattern() (pattern string) {
	if !d.doNow(func() { pattern = d.latch.Pattern }) {
		return d.latch.Pattern
	}
	return pattern
}

// Close cuts the power and closes the line. It may be called more than once.
func (d *Device) Close() {
	d.stop()
	<-d.done
}

// doNow is like do, but first brings the device up to the present.
func (d *Device) doNow(f func()) bool {
	return d.do(func() {
		d.step()
		f()
	})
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
