package grbl

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

// clear empties the device's line buffer, and returns how long an answer takes.
// Noise can leave the start of a comment there, and the next line is then
// answered with ok but not carried out.
func (d *Device) clear(ctx context.Context) (roundTrip time.Duration, err error) {
	for range 3 {
		start := time.Now()
		err = d.send(ctx, flush, ackTimeout)
		if !wire.Silent(err) {
			return time.Since(start), err
		}
		if err := d.settle(ctx); err != nil { // it may be locked up
			return 0, err
		}
		d.ownReset = false
	}
	return 0, err
}

// Unlock implements actuator.Counter.
func (d *Device) Unlock(ctx context.Context) error {
	if _, err := d.clear(ctx); err != nil {
		return err
	}
	return d.command(ctx, "$X", func(line string) error { return d.send(ctx, line, ackTimeout) })
}

// Home implements actuator.Counter.
//
// An ok proves little. Failed homing sends one too, after its alarm, and one
// flipped bit makes $H into $X or $I, which send one at once. So an ok that
// comes that fast is believed only if the command does the same twice.
func (d *Device) Home(ctx context.Context) error {
	for range 2 {
		roundTrip, err := d.clear(ctx)
		if err != nil {
			return err
		}
		var took time.Duration
		d.unlocked = false
		err = d.command(ctx, "$H", func(line string) error {
			defer func(start time.Time) { took = time.Since(start) }(time.Now())
			return d.awaitHoming(ctx, line)
		})
		homed := !d.unlocked && took > 3*roundTrip+5*time.Millisecond
		if err != nil || homed {
			return err
		}
	}
	if d.unlocked {
		return actuator.Alarm("noise garbled the command")
	}
	return nil
}

func (d *Device) awaitHoming(ctx context.Context, line string) error {
	d.ownReset = false // the alarms of homing count
	d.mayBeHoming = true
	deadline := time.Now().Add(d.homingTime())
	err := d.send(ctx, line, ackTimeout)
	// GRBL is silent while it homes, and its forks say Home. Any other report
	// means that the command or its answer was lost.
	for strays := 0; wire.Silent(err) && d.event == nil; {
		if strays == 3 || time.Now().After(deadline) {
			return actuator.Alarm("the device never said that it had finished")
		}
		before := d.statuses
		err = d.ask(ctx, askStatus, ackTimeout, func() bool { return d.unanswered.IsZero() })
		if d.statuses > before && !d.status.is("Home") {
			strays++
		}
	}
	if err == nil {
		d.mayBeHoming = false
		d.status.state = ""
	}
	return err
}

// homingTime returns how long homing may take: GRBL seeks for one and a half
// times the travel, and may do one axis after the other.
func (d *Device) homingTime() time.Duration {
	s := d.settings
	if s[25] <= 0 || s[24] <= 0 {
		return 3 * time.Minute
	}
	minutes := 1.5*(s[130]+s[131]+s[132])/s[25] + 3*5*s[27]/s[24]
	return 15*time.Second + time.Duration(min(minutes, 60)*float64(time.Minute))
}
