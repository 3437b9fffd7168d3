package rig

import (
	"context"
	"fmt"
	"sync"
	"time"

	"example.com/heliostat.git/internal/actuator"
)

// owner is the goroutine that holds a rig's state. Others touch only its channels.
type owner struct {
	*Rig
	state       state
	file        *keptFile[stored]
	elementFile *keptFile[storedElement]
	users       usersFile

	requests chan *request
	wake     chan struct{} // the mount's status has changed
	done     chan struct{} // closed once requests are no longer taken

	life                   context.Context
	workers                sync.WaitGroup
	cancelPlan, cancelMove context.CancelFunc
}

// request is an event on its way to the owner.
type request struct {
	event  event
	ctx    context.Context // bounds the motion that it starts
	result chan error
	// wait is set by an effect that outlasts the decision. The caller runs it.
	wait func() error
}

// Run runs the mount and the slow loop until ctx ends. The mount is at rest when it returns.
func (r *Rig) Run(ctx context.Context) {
	o := &r.owner
	o.life = ctx
	defer o.workers.Wait()
	defer close(o.done)
	atRest := make(chan struct{})
	go func() {
		defer close(atRest)
		r.actuator.Run(ctx)
	}()
	if r.config.Surface != nil {
		o.workers.Go(func() { r.config.Surface.Run(ctx) })
	}

	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	o.note(tick{})
	for {
		select {
		case req := <-o.requests:
			o.hearMount()
			err := o.apply(req)
			o.retrySaves()
			o.conclude()
			req.result <- err
		case <-o.wake:
			o.conclude()
		case now := <-ticker.C:
			positions, fresh := r.crowd.Tally(now)
			o.note(tick{positions, fresh})
			o.note(r.tracker.report())
			o.retrySaves()
			o.saveUsers(saveInterval)
			o.conclude()
		case <-atRest:
			o.saveUsers(0)
			return
		}
	}
}

// apply decides on one event, and adopts the new state if all its effects succeed.
func (o *owner) apply(req *request) error {
	next, effects, err := decide(o.state, req.event, time.Now())
	if err != nil {
		return err
	}
	for _, e := range effects {
		if err := o.carryOut(e, &next, req); err != nil {
			if next.stored != o.state.stored {
				o.file.unsaved = true // an earlier effect may have stored what now does not hold
			}
			return err
		}
	}
	o.state = next
	return nil
}

func (o *owner) retrySaves() {
	o.file.retry(o.state.stored)
	o.elementFile.retry(o.state.measured)
}

// note is apply for an event whose result nobody waits for.
func (o *owner) note(e event) { _ = o.apply(&request{event: e, ctx: context.Background()}) }

func (o *owner) hearMount() { o.note(mountReport{o.snapshot.Load().mount}) }

// conclude follows every event: it steers, and shows the new state.
func (o *owner) conclude() {
	o.hearMount() // a fault may have come during a write to disk, and a move would clear it
	if o.life.Err() == nil {
		o.note(steer{})
	}
	o.publish()
	o.refreshSurface()
}

func (o *owner) publish() {
	o.published.Store(&published{o.state, o.file.problem, o.elementFile.problem})
	o.config.Changed()
}

// ask has the owner decide on an event, and returns when what that started is over.
func (r *Rig) ask(ctx context.Context, e event) error {
	req := &request{event: e, ctx: ctx, result: make(chan error, 1)}
	select {
	case r.owner.requests <- req:
	case <-r.owner.done:
		return fmt.Errorf("%w: the controller is shutting down", actuator.ErrOffline)
	}
	if err := <-req.result; err != nil || req.wait == nil {
		return err
	}
	return req.wait()
}
