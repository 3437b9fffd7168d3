package motorsim

import "time"

// run is the device's goroutine. It sleeps until there is something to do.
func (d *Device) run(quit <-chan struct{}) {
	defer close(d.done)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case call := <-d.calls:
			call()
		case <-timer.C:
			d.step()
		case <-quit:
			d.step()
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

// nextWake returns when the device must next step, if no call comes first.
func (d *Device) nextWake() (wake time.Time, found bool) {
	consider := func(at time.Time, ok bool) {
		if ok && (!found || at.Before(wake)) {
			wake, found = at, true
		}
	}
	// The extra nanosecond covers rounding: on fake time, waking early would spin.
	due, ok := d.firmware.Due()
	consider(d.started.Add(d.clockTime(due)+time.Nanosecond), ok)
	consider(d.sampled.Time.Add(tick), d.moving)
	consider(d.bootEnd, d.banner != nil)
	consider(d.faults.due())
	in, out := d.faults.noise()
	consider(d.toDevice.due(in))
	consider(d.toHost.due(out))
	return wake, found
}

// step brings the faults, the firmware and the line up to the present. Every
// byte in either direction passes through here.
func (d *Device) step() {
	now := time.Now()
	d.advance(now, nil)
	for change, ok := d.faults.next(now); ok; change, ok = d.faults.next(now) {
		d.apply(now, change)
		d.advance(now, nil)
	}
	in, out := d.faults.noise()
	for input := range d.toDevice.arrivals(now, in) {
		d.advance(now, input)
	}
	for output := range d.toHost.arrivals(now, out) {
		if d.line != nil {
			d.line.deliver(output)
		}
	}
}

// advance runs the firmware until now, hands it input, and traces the outcome.
func (d *Device) advance(now time.Time, input []byte) {
	if now.Before(d.bootEnd) {
		input = nil
	} else {
		d.toHost.send(now, d.banner)
		d.banner = nil
	}
	d.toHost.send(now, d.firmware.Step(d.boardTime(now), input))

	x, y := d.firmware.Shaft()
	switch moving := d.firmware.Moving(); {
	case moving != d.moving,
		moving && now.Sub(d.sampled.Time) >= tick,
		!moving && (x != d.sampled.X || y != d.sampled.Y),
		d.latched() != d.latch:
		d.sample(now)
	}
}

// reboot restarts the board, which hears and says nothing for a pause.
func (d *Device) reboot(now time.Time, pause time.Duration) {
	d.banner = d.firmware.Boot(d.boardTime(now))
	d.bootEnd = now.Add(d.clockTime(pause))
}

func (d *Device) sample(now time.Time) {
	x, y := d.firmware.Shaft()
	d.moving = d.firmware.Moving()
	d.latch = d.latched()
	d.sampled = Sample{Time: now, X: x, Y: y, Pattern: d.latch.Pattern}
	if d.opts.Trace != nil {
		d.opts.Trace(d.sampled)
	}
}

func (d *Device) latched() Latch {
	if p, ok := d.firmware.(Panel); ok {
		return p.Latched()
	}
	return Latch{}
}

// detach closes the line, and loses the output that was on its way there.
func (d *Device) detach() {
	d.toHost.cut()
	if d.line != nil {
		d.line.hangUp()
	}
}

// boardTime returns the firmware's time at a moment on the clock.
func (d *Device) boardTime(now time.Time) time.Duration {
	return time.Duration(float64(now.Sub(d.started)) * d.opts.SpeedUp)
}

// clockTime returns how long a span of the firmware's time takes on the clock.
func (d *Device) clockTime(span time.Duration) time.Duration {
	return Seconds(span.Seconds() / d.opts.SpeedUp)
}
