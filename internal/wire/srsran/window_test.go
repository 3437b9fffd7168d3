package srsran

import (
	"math/rand/v2"
	"testing"
	"time"
)

// The base station's clock is off by up to an hour, and each report waits up to
// five periods inside it, where the answer can overtake it, or else on the way.
func TestAWindowAdmitsTheFirstReportThatLiesWhollyAfterIt(t *testing.T) {
	const period = 100 * time.Millisecond
	random := rand.New(rand.NewPCG(1, 2))
	upTo := func(d time.Duration) time.Duration { return time.Duration(random.Int64N(int64(d))) }
	zero := time.Date(2026, 2, 16, 20, 0, 0, 0, time.UTC)
	for range 2000 {
		skew := upTo(2*time.Hour) - time.Hour
		inside := upTo(5 * period)
		onTheWay := upTo(4 * period)
		latch := zero.Add(10*period + upTo(period))
		var w window
		for end := zero; ; end = end.Add(period) {
			sent := end.Add(inside)
			if sent.Add(onTheWay).Before(latch) {
				continue
			}
			if sent.After(latch) {
				w.answered(latch.Add(skew))
			}
			if w.admits(end.Add(skew), sent.Add(onTheWay)) {
				if lead := end.Add(-period).Sub(latch); lead < 0 || lead > period {
					t.Fatalf("the period began %v after the latch; waits %v and %v", lead, inside, onTheWay)
				}
				break
			}
		}
	}
}

func TestAWindowEndsWithAnOddPeer(t *testing.T) {
	now := time.Now()
	count := func(w *window) (reports int) {
		for !w.admits(now, now.Add(time.Duration(reports)*500*time.Millisecond)) && reports < 100 {
			reports++
		}
		return reports
	}
	if skipped := count(new(window)); skipped != 3 {
		t.Errorf("with no answer, %d reports were skipped", skipped)
	}
	var w window
	w.answered(now.Add(time.Hour))
	if skipped := count(&w); skipped != maxOvertaken+1 {
		t.Errorf("with a clock set back, %d reports were skipped", skipped)
	}
}
