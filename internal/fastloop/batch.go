package fastloop

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"example.com/heliostat.git/internal/phases"
)

// Beams computes the beam of users[i] into dst[i], on several cores if the work
// repays waking them. It fails only when ctx ends.
func (t *Table) Beams(ctx context.Context, dst []Beam, users []User) error {
	// In units of one continuous element, about a quarter of a nanosecond.
	const perCore, discrete, wide = 200_000, 5, 100
	work := 0
	for _, u := range users {
		switch {
		case u.Uncertainty > 0:
			work += wide * len(t.incoming)
		case t.panel.quantizer != nil:
			work += discrete * (len(t.incoming) + phases.Bins)
		default:
			work += len(t.incoming)
		}
	}
	if work < 2*perCore {
		for i, u := range users {
			t.Beam(&dst[i], u)
		}
		return nil
	}
	var next atomic.Int64
	serve := func() {
		for i := next.Add(1) - 1; i < int64(len(users)) && ctx.Err() == nil; i = next.Add(1) - 1 {
			t.Beam(&dst[i], users[i])
		}
	}
	var wg sync.WaitGroup
	for range min(work/perCore, len(users), runtime.GOMAXPROCS(0)) - 1 {
		wg.Go(serve)
	}
	serve()
	wg.Wait()
	return ctx.Err()
}

// Pencils is to Beams as Pencil is to Beam.
func (t *Table) Pencils(ctx context.Context, dst []Beam, users []User) error {
	if !slices.ContainsFunc(users, User.hasDisc) {
		return t.Beams(ctx, dst, users)
	}
	for i := 0; i < len(users) && ctx.Err() == nil; i++ {
		t.Pencil(&dst[i], users[i])
	}
	return ctx.Err()
}
