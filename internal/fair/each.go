package fair

import (
	"context"
	"sync"
	"sync/atomic"
)

// Each calls f(0) to f(n-1), and gives way between the calls. If ctx is a job's own, up to so
// many helpers join in, for as long as nobody else wants their lanes. It fails only when ctx ends.
func Each(ctx context.Context, n, helpers int, f func(i int)) error {
	var (
		next, hired atomic.Int64
		wg          sync.WaitGroup
	)
	callNext := func() bool {
		i := int(next.Add(1) - 1)
		if i < n {
			f(i)
		}
		return i < n-1
	}
	hire := func() {
		j, isJob := ctx.(*job)
		for isJob && hired.Load() < int64(min(helpers, n-1)) {
			h := j.spareHelper()
			if h == nil {
				return
			}
			hired.Add(1)
			wg.Go(func() {
				defer hired.Add(-1)
				defer h.end()
				for more := true; more && h.giveWay() && h.Context.Err() == nil; {
					more = callNext()
				}
			})
		}
	}
	for more := true; more && ctx.Err() == nil; {
		hire()
		more = callNext()
	}
	wg.Wait()
	return ctx.Err()
}

// spareHelper returns a helper in a lane of the job's class, or nil if there is none to spare.
func (j *job) spareHelper() *job {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.pool.borrow(j.class) {
		return nil
	}
	h := &job{Context: j.Context, pool: j.pool, role: helper, class: j.class}
	h.beginTurn()
	return h
}
