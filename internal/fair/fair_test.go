package fair_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.com/heliostat.git/internal/fair"
)

func poolOf(processors int) *fair.Pool {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(processors))
	return fair.NewPool()
}

const step = 100 * time.Microsecond

// load is jobs that work in steps of fake time until they are stopped.
type load struct {
	steps []atomic.Int64
	stop  func()
}

func startLoad(t *testing.T, p *fair.Pool, class fair.Class, jobs int) *load {
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	l := &load{steps: make([]atomic.Int64, jobs), stop: func() {
		cancel()
		wg.Wait()
	}}
	for i := range jobs {
		wg.Go(func() {
			err := p.Do(ctx, class, 1, func(ctx context.Context) error {
				for ctx.Err() == nil {
					time.Sleep(step)
					l.steps[i].Add(1)
				}
				return ctx.Err()
			})
			if !errors.Is(err, context.Canceled) {
				t.Errorf("job %d ended with %v", i, err)
			}
		})
	}
	return l
}

// share returns the part of a second for which a job has worked.
func (l *load) share(i int) float64 { return float64(l.steps[i].Load()) * step.Seconds() }

func nothing(context.Context) error { return nil }

func TestLongJobsShareAllProcessorsButOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := startLoad(t, poolOf(3), fair.Beams, 8)
		time.Sleep(time.Second)
		l.stop()
		for i := range 8 {
			if share := l.share(i); share < 0.24 || share > 0.26 {
				t.Errorf("job %d had %.3f of a processor, want a quarter", i, share)
			}
		}
	})
}

func TestAShortBatchWaitsForNoLongJob(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := poolOf(2)
		for _, class := range []fair.Class{fair.Beams, fair.Searches, fair.Plans} {
			defer startLoad(t, p, class, 8).stop()
		}
		time.Sleep(time.Second)
		start := time.Now()
		if err := p.Do(t.Context(), fair.Beams, 1, nothing); err != nil || time.Since(start) > 0 {
			t.Errorf("it waited %v, and ended with %v", time.Since(start), err)
		}
	})
}

func TestPlansGiveWayToBeamsButDoNotStarve(t *testing.T) {
	for batches, want := range map[int]float64{0: 1, 8: 0.25} {
		synctest.Test(t, func(t *testing.T) {
			p := poolOf(2)
			defer startLoad(t, p, fair.Beams, batches).stop()
			plans := startLoad(t, p, fair.Plans, 2)
			time.Sleep(time.Second)
			plans.stop()
			if got := plans.share(0) + plans.share(1); got < want-0.01 || got > want+0.01 {
				t.Errorf("beside %d batches, plans had %.3f of a processor, want %g", batches, got, want)
			}
		})
	}
}

func TestPlansRestWhileLightBeamsKeepComing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := poolOf(2)
		plans := startLoad(t, p, fair.Plans, 1)
		for range 500 {
			p.NoteBeam()
			time.Sleep(time.Millisecond)
		}
		time.Sleep(500 * time.Millisecond)
		plans.stop()
		if got := plans.share(0); got < 0.6 || got > 0.63 {
			t.Errorf("the plan had %.3f of a processor, want a quarter for half the time and then all", got)
		}
	})
}

func TestAFullClassRefusesUntilItsJobsAreCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := poolOf(2)
		l := startLoad(t, p, fair.Plans, fair.Places)
		synctest.Wait()
		if err := p.Do(t.Context(), fair.Plans, 1, nothing); !errors.Is(err, fair.ErrBusy) {
			t.Errorf("one job too many: %v", err)
		}
		if err := p.Do(t.Context(), fair.Beams, 1, nothing); err != nil {
			t.Errorf("another class: %v", err)
		}
		if err := p.Insist(t.Context(), fair.Plans, 1, nothing); err != nil {
			t.Errorf("a job that insists: %v", err)
		}
		start := time.Now()
		l.stop()
		if took := time.Since(start); took > step {
			t.Errorf("the cancelled jobs took %v to end", took)
		}
		if err := p.Do(t.Context(), fair.Plans, fair.Places, nothing); err != nil {
			t.Errorf("after the others have ended: %v", err)
		}
	})
}

func TestAPanicFreesItsLaneAndPlaces(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := poolOf(2)
		func() {
			defer func() { _ = recover() }()
			_ = p.Do(t.Context(), fair.Plans, fair.Places, func(context.Context) error { panic("a bug") })
		}()
		if err := p.Do(t.Context(), fair.Plans, fair.Places, nothing); err != nil {
			t.Error(err)
		}
	})
}

func TestEachUsesSpareLanesAndCallsEveryIndexOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls [3000]atomic.Int64
		start := time.Now()
		err := poolOf(4).Do(t.Context(), fair.Beams, 1, func(ctx context.Context) error {
			return fair.Each(ctx, len(calls), 16, func(i int) {
				time.Sleep(step)
				calls[i].Add(1)
			})
		})
		if err != nil {
			t.Fatal(err)
		}
		for i := range calls {
			if n := calls[i].Load(); n != 1 {
				t.Fatalf("index %d had %d calls", i, n)
			}
		}
		if cores := float64(len(calls)) * float64(step) / float64(time.Since(start)); cores < 2.9 || cores > 3.1 {
			t.Errorf("it used %.2f of 4 processors, want 3", cores)
		}
	})
}

func TestEachEndsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var calls atomic.Int64
	err := poolOf(2).Do(ctx, fair.Beams, 1, func(ctx context.Context) error {
		return fair.Each(ctx, 1000, 1, func(int) {
			cancel()
			calls.Add(1)
		})
	})
	if !errors.Is(err, context.Canceled) || calls.Load() > 2 {
		t.Errorf("%d calls, and %v", calls.Load(), err)
	}
}
