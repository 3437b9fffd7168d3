package grbl

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/wire"
)

// When a cancelled jog has come to rest, GRBL pauses with its state still Jog.
// Another cancel in that pause locks it up: it reports Idle, and answers no line
// until it is reset. So a cancel is repeated only when the mount shows no sign
// of having heard it, and the board is asked for a line after each halt.

// jogState is how far the latest jog has got.
type jogState int

const (
	noJog jogState = iota
	jogSent
	jogCancelled
)

// cancelTimeout is how long a jog may go without slowing before its cancel is taken for lost.
const cancelTimeout = 200 * time.Millisecond

// Halt implements actuator.Device.
func (d *Device) Halt(ctx context.Context) error {
	switch {
	case d.mayBeHoming || d.status.is("Home"):
		d.status.state = ""
		return d.reset(ctx)
	case d.status.is("Run"): // not our move; unblock ends the hold
		return d.line.Send(ctx, jogCancel+feedHold)
	case time.Since(d.braked) < cancelTimeout+d.pauses():
		return nil
	}
	d.braked = time.Now()
	if d.jog == jogSent {
		d.jog = jogCancelled
	}
	return d.line.Send(ctx, jogCancel)
}

// pauses returns how long a jog at a standstill may still be reported as one.
// GRBL waits for $1 milliseconds when the steps end, and again as it drops the jog.
func (d *Device) pauses() time.Duration {
	delay := d.settings[1]
	if !d.status.is("Jog") || d.status.feed > 0 || delay == holdForEver {
		return 0
	}
	return 2 * time.Duration(min(delay, holdForEver)) * time.Millisecond
}

// followJog takes a falling feed rate for a sign that the cancel was heard.
func (d *Device) followJog(next status) {
	if !d.braked.IsZero() && next.is("Jog") && next.feed < d.status.feed {
		d.braked = time.Now()
	}
}

// unblock clears whatever keeps the device from answering lines.
func (d *Device) unblock(ctx context.Context) error {
	switch {
	case d.deaf:
		return d.reset(ctx)
	case d.suspended():
		// Resuming would carry on with whatever was held. A reset drops that, and
		// at a standstill keeps the position. One report could be corrupt, so ask again.
		if err := d.query(ctx); err != nil || !d.suspended() {
			return err
		}
		d.status.state = ""
		return d.reset(ctx)
	case d.overdue():
		d.flushes++
		return d.sendFlush(ctx)
	}
	return nil
}

// overdue reports whether a line should have been answered by now.
func (d *Device) overdue() bool {
	return !d.unanswered.IsZero() && time.Since(d.unanswered) >= ackTimeout
}

// suspended reports whether the device stands still and serves no lines. Noise
// can cost one line its answer, so it takes two to show a lock-up.
func (d *Device) suspended() bool {
	lockedUp := d.status.is("Idle", "Sleep") && d.overdue() && d.flushes > 0
	return lockedUp || d.status.state == "Hold:0"
}

// sendFlush asks for an answer, and does not wait for it.
func (d *Device) sendFlush(ctx context.Context) error {
	d.unanswered = time.Now()
	return d.line.Send(ctx, flush)
}

// reset restarts the firmware, and waits a moment for its banner.
func (d *Device) reset(ctx context.Context) error {
	d.ownReset = true
	d.flushes = 0
	d.offsetHeard = 0 // a reset clears part of the work offset
	err := d.line.Ask(ctx, softReset, ackTimeout, func(line string) bool {
		d.handle(line)
		return isBanner(line)
	})
	if wire.Silent(err) {
		return nil // the next status will tell
	}
	if err == nil {
		d.mayBeHoming = false
	}
	return err
}

// settle returns when the device is at rest and owes no answer.
func (d *Device) settle(ctx context.Context) error {
	deadline := time.Now().Add(10 * time.Second)
	for d.status.is("Run", "Jog", "Hold", "Home", "Starting", "") || !d.unanswered.IsZero() {
		if time.Now().After(deadline) {
			return d.whyUnsettled()
		}
		err := errors.Join(d.Halt(ctx), d.unblock(ctx), wire.Sleep(ctx, 50*time.Millisecond), d.query(ctx))
		if wire.Failed(err) {
			return err
		}
	}
	return nil
}

func (d *Device) whyUnsettled() error {
	if !d.unanswered.IsZero() {
		return wire.ErrNoReply
	}
	return fmt.Errorf("the device stays in state %q; reset it", d.status.state)
}
