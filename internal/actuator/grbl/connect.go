package grbl

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

// bootTime covers an Arduino's boot loader, which opening the port starts.
const bootTime = 2500 * time.Millisecond

// holdForEver is the value of $1 that keeps the motors powered at rest.
const holdForEver = 255

// Driver is the protocol.
var Driver = actuator.Driver{Connect: connect, Stop: jogCancel}

// connect waits for the firmware, brings it to rest and reads its settings.
func connect(ctx context.Context, line *wire.Line) (actuator.Device, error) {
	d := &Device{line: line}
	if err := d.wake(ctx); err != nil {
		return nil, err
	}
	if d.status.is("Jog") {
		d.braked = time.Now() // the driver's Stop has just been sent
	}
	if err := d.settle(ctx); err != nil {
		return nil, err
	}
	if err := d.readSettings(ctx); err != nil {
		return nil, err
	}
	d.ownReset = false
	d.traits = d.describe()
	return d, nil
}

// wake gets a first status. Some boards restart when the port opens, and others
// are deaf until they are reset: after a limit alarm, or in the middle of homing.
func (d *Device) wake(ctx context.Context) error {
	err := d.probe(ctx, askStatus, bootTime)
	for i := 0; i < 4 && wire.Silent(err); i++ {
		err = d.probe(ctx, jogCancel+askStatus, statusTimeout*time.Duration(4-i))
	}
	if !wire.Silent(err) {
		return err
	}
	d.ownReset = true // a board at rest keeps its position through this
	err = d.probe(ctx, softReset+askStatus, ackTimeout)
	if wire.Silent(err) {
		err = d.probe(ctx, askStatus, ackTimeout)
	}
	if err == nil && d.status.is("Alarm") {
		d.event = actuator.Alarm("the device was deaf until it was reset, as it is after hitting a limit switch")
	}
	return err
}

// probe sends a request and waits for a status. A device that says other things
// is booting, and is asked again.
func (d *Device) probe(ctx context.Context, request string, timeout time.Duration) error {
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); {
		talking := false
		err := d.line.Ask(ctx, request, timeout, func(line string) bool {
			d.handle(line)
			talking = true
			return d.statuses > 0 || isBanner(line)
		})
		if d.statuses > 0 || !talking || wire.Failed(err) {
			return err
		}
		request = askStatus
		timeout = ackTimeout
	}
	return errors.New("the device talks, but not as GRBL 1.1 does; check the site file's driver and baud")
}

// readSettings asks until two lists agree, since one corrupt digit in $13 would
// scale every position.
func (d *Device) readSettings(ctx context.Context) error {
	var before map[int]float64
	for range 6 {
		d.line.Drain(d.handle)
		d.settings = map[int]float64{}
		err := d.send(ctx, "$$\n", 3*ackTimeout)
		if wire.Silent(err) { // it may be locked up
			if err := d.settle(ctx); err != nil {
				return err
			}
			continue
		}
		if err != nil {
			return err
		}
		if before != nil && maps.Equal(before, d.settings) {
			return nil
		}
		before = d.settings
	}
	return errors.New("the device's settings read differently each time, so the line is too noisy; " +
		"check the cable and its shielding")
}

func (d *Device) describe() actuator.Traits {
	t := actuator.Traits{Name: "GRBL", Grain: 0.001, PollInterval: 20 * time.Millisecond}
	s := d.settings
	warn := func(text string) { t.Warnings = append(t.Warnings, text) }
	for i := range t.Resolution {
		if steps := s[100+i]; steps > 0 {
			t.Resolution[i] = 1 / steps
			if s[13] == 1 {
				t.Resolution[i] = max(t.Resolution[i], 0.00254)
			}
		}
		if s[22] != 0 { // only homing ties the machine's space, which is negative, to the travel
			t.Travel[0][i] = -s[130+i]
		}
	}
	if delay, listed := s[1]; listed && delay != holdForEver {
		warn(fmt.Sprintf("$1=%g releases the motors at rest, so the panel can sag unseen; set $1=255", delay))
	}
	switch homing, listed := s[22]; {
	case !listed:
	case homing == 0:
		warn("$22=0 turns homing off; after every restart, give the pose with `controller home --at PAN,TILT`")
	case s[20] == 0:
		warn("$20=0 turns soft limits off, so a corrupted command can run into an end stop; set $20=1")
	}
	if _, hasZ := s[132]; hasZ && s[22] != 0 {
		t.Notes = append(t.Notes, "a stock build homes Z first, which fails with ALARM:9 on two axes; "+
			"if so, rebuild it to home X and Y only")
	}
	return t
}
