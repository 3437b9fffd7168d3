package wire

import (
	"context"
	"time"
)

// Redial calls session until ctx ends, and tells lost why each one ended. The
// pause between them grows while they keep failing early.
func Redial(ctx context.Context, session func() error, lost func(problem string)) {
	const firstPause, longestPause = 200 * time.Millisecond, 3 * time.Second
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		start := time.Now()
		err := session()
		if ctx.Err() != nil {
			return
		}
		if time.Since(start) > longestPause {
			pause = firstPause
		}
		lost(Problem(err))
		if Sleep(ctx, pause) != nil {
			return
		}
	}
}

// Problem says why a device is offline, and what to do about it.
func Problem(err error) string {
	problem := err.Error()
	if Silent(err) {
		problem += "; check its power, the cable, and the site file's driver, port and baud"
	}
	return problem + " (the controller keeps trying)"
}
