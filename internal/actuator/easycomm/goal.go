package easycomm

import (
	"context"
	"fmt"
	"math"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
)

const (
	// grain is one decimal. K3NG takes no more and no fewer.
	grain = 0.1
	// offers is how often a goal must be objected to. Noise draws an objection too, but not every time.
	offers = 5
)

// Move implements actuator.Device. The rotator sets its own speed.
//
// Each axis is refused by itself, so the other may have set off, and needs a halt.
func (d *Device) Move(ctx context.Context, to actuator.Point, _ float64) error {
	goal := "AZ" + angle(to[0])
	if !d.panOnly {
		goal += " EL" + angle(to[1])
	}
	if !d.unanswered.IsZero() { // an old reply must not pass for consent
		if _, err := d.Poll(ctx); err != nil {
			return err
		}
	}
	for range offers {
		if objected, err := d.offer(ctx, goal); err != nil || !objected {
			return err
		}
		// Without an elevation motor, K3NG's position has an objection for a tail.
		if err := wire.Sleep(ctx, tailTime); err != nil {
			return err
		}
	}
	return actuator.Refusal(fmt.Sprintf("the rotator refuses the goal %q: it answers %q (K3NG takes AZ from 0 to 450 "+
		"and EL from 0 to 180); set the limits and each axis's zero so that goals stay in its range", goal, objection))
}

// offer sends a goal. One that is taken gets no answer, so a poll follows it:
// any objection comes ahead of the position.
func (d *Device) offer(ctx context.Context, goal string) (objected bool, err error) {
	d.drain()
	if err := d.line.Send(ctx, goal+"\n"); err != nil {
		return false, err
	}
	d.unanswered = time.Now()
	r, err := d.gather(ctx, askPosition, replyTimeout+d.lag, d.position)
	if wire.Silent(err) && !r.objected {
		return false, nil // the polls will show whether it sets off
	}
	if err != nil {
		return false, err
	}
	d.unanswered = time.Time{}
	return r.objected, nil
}

// angle formats a goal, and never as -0.0, which K3NG may report but refuses.
func angle(v float64) string { return fmt.Sprintf("%.1f", math.Round(v/grain)*grain+0) }
