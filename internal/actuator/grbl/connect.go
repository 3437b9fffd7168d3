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

// Connect waits for the firmware, brings it to rest and reads its settings.
func Connect(ctx context.Context, line *wire.Line) (*Device, error) {
	d := &Device{line: line}
	if err := d.wake(ctx); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(10 * time.Second); d.status.is("Run", "Jog", "Hold", "Home", "Starting", ""); {
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("the device stays in state %q; reset it", d.status.state)
		}
		err := errors.Join(d.Halt(ctx), d.unblock(ctx), wire.Sleep(ctx, 50*time.Millisecond), d.query(ctx))
		if err != nil && !errors.Is(err, wire.ErrNoReply) {
			return nil, err
		}
	}
	d.resetting = false
	if err := d.readSettings(ctx); err != nil {
		return nil, err
	}
	d.traits = d.describe()
	return d, nil
}

// wake gets a first status. Some boards restart when the port opens, and others
// are deaf until they are reset: after a limit alarm, or in the middle of homing.
func (d *Device) wake(ctx context.Context) error {
	deadline := time.Now().Add(30 * time.Second)
	for _, request := range [...]string{jogCancel + askStatus, askStatus, softReset} {
		timeout := bootTime
		// While it talks it is booting, so keep asking.
		for talking := true; talking && time.Now().Before(deadline); request, timeout = askStatus, ackTimeout {
			talking = false
			err := d.line.Ask(ctx, request, timeout, func(line string) bool {
				d.handle(line)
				talking = true
				return d.statuses > 0 || isBanner(line)
			})
			if d.statuses > 0 || err != nil && !errors.Is(err, wire.ErrNoReply) {
				return err
			}
		}
	}
	return wire.ErrNoReply
}

// readSettings asks until two lists agree, since one corrupt digit in $13 would
// scale every position.
func (d *Device) readSettings(ctx context.Context) error {
	var before map[int]float64
	for range 6 {
		d.line.Drain(d.handle)
		d.settings = map[int]float64{}
		if err := d.send(ctx, "$$\n", 3*ackTimeout); err != nil {
			return err
		}
		if before != nil && maps.Equal(before, d.settings) {
			return nil
		}
		before = d.settings
	}
	return errors.New("the device's settings read differently each time, so the line is too noisy; check the cable and its shielding")
}

func (d *Device) describe() actuator.Traits {
	t := actuator.Traits{Name: "GRBL", Grain: 0.001, PollInterval: 20 * time.Millisecond}
	s := d.settings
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
	if delay, listed := s[1]; listed && delay != 255 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("$1=%g releases the motors at rest, so the panel can sag unseen; set $1=255", delay))
	}
	switch homing, listed := s[22]; {
	case !listed:
	case homing == 0:
		t.Warnings = append(t.Warnings, "$22=0 turns homing off; after every restart, give the pose with `controller home --at PAN,TILT`")
	case s[20] == 0:
		t.Warnings = append(t.Warnings, "$20=0 turns soft limits off, so a corrupted command can run into an end stop; set $20=1")
	}
	if _, hasZ := s[132]; hasZ && s[22] != 0 {
		t.Notes = append(t.Notes, "a stock build homes Z first, which fails with ALARM:9 on two axes; if so, rebuild it to home X and Y only")
	}
	return t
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
