package rig_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

var (
	runs     = flag.Int("runs", 100, "runs of the fault campaign")
	firstRun = flag.Int("first-run", 0, "seed of the first of them")
	wireTail = flag.Int("wire-tail", 2000, "bytes of the exchange that a failed test shows")
)

// noticeTime is how long a rig may take to find out what happened behind its
// back: the longest time-out of a driver, and the longest delay of the line.
const noticeTime = 8 * time.Second

func TestFaultCampaign(t *testing.T) {
	var mu sync.Mutex
	tally := map[string]int{}
	t.Cleanup(func() { t.Log(tally) })
	for i := range *runs {
		seed := uint64(*firstRun + i)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				k := kinds[seed%uint64(len(kinds))]
				c := &campaign{bench: newBench(t, k, seed), rng: rand.New(rand.NewPCG(seed, 5))}
				c.count = func(what string) {
					mu.Lock()
					defer mu.Unlock()
					tally[what]++
				}
				c.run()
			})
		})
	}
}

// campaign is one random run of faults and commands, judged by the true shaft.
type campaign struct {
	*bench
	rng   *rand.Rand
	count func(what string)

	calls      sync.WaitGroup
	lock       sync.Mutex
	disturbed  time.Time      // when the shaft was last moved by something else
	stoppedAt  *geometry.Pose // where a confirmed Stop left it
	resumes    int
	noisyUntil time.Time
	lastShaft  geometry.Pose
}

func (c *campaign) run() {
	c.planQuickly()
	c.start()
	for range 25 {
		c.act()
		c.watch(time.Duration(c.rng.ExpFloat64() * float64(2*time.Second)))
	}
	c.inject("clear")
	c.watch(2 * time.Minute)
	for i := 0; i < 30 && c.device.Moving(); i++ { // a corrupted feed rate makes a move very slow
		c.watch(10 * time.Second)
	}
	c.watch(10 * time.Second)
	c.calls.Wait()

	s := c.Status()
	c.count("ended " + s.Mount.State.String())
	switch {
	case c.device.Moving():
		c.t.Errorf("still moving: %+v", s)
	case s.Mount.State == actuator.Settled && s.Mode == rig.Auto:
		c.wantAtPlan()
	case s.Mount.State == actuator.Settled:
		c.wantAt(c.shaft())
	case s.Mount.State != actuator.Fault && s.Mount.State != actuator.Unhomed,
		!strings.Contains(s.Problem, "controller "):
		c.t.Errorf("neither recovered nor in a named fault: %+v", s)
	}
	// One Resume must mend whatever is left.
	wantErr(c.t, c.Resume(), nil)
	c.wantAtPlan()
}

func (c *campaign) act() {
	r := c.rng
	duration := time.Duration(100+r.IntN(8000)) * time.Millisecond
	lasting := "+" + duration.String()
	switch r.IntN(12) {
	case 0, 1, 2:
		limits := c.panel.Mount.Limits
		to := geometry.Pose{Pan: limits.Pan.At(1.2*r.Float64() - 0.1), Tilt: limits.Tilt.At(1.2*r.Float64() - 0.1)}
		c.move(to, time.Duration(r.IntN(30_000))*time.Millisecond)
	case 3:
		c.stop()
	case 4, 5:
		c.lock.Lock()
		c.stoppedAt = nil
		c.resumes++
		c.lock.Unlock()
		c.event("resume")
		wantErr(c.t, c.Resume(), nil)
	case 6:
		c.event("target")
		wantErr(c.t, c.SetTarget(c.t.Context(), point(20+30*r.Float64(), 100*r.Float64())), nil)
	case 7:
		if until := time.Now().Add(duration + 2*time.Second); until.After(c.noisyUntil) {
			c.noisyUntil = until
		}
		c.fault([]string{"drop=0.003", "drop=0.03", "corrupt=0.003", "corrupt=0.03"}[r.IntN(4)] + lasting)
	case 8:
		c.fault([]string{"late=30ms", "late=400ms", "late=1200ms"}[r.IntN(3)] + lasting)
	case 9:
		c.fault([]string{"silence", "mute", "unplug"}[r.IntN(3)] + lasting)
	case 10:
		c.fault([]string{"stall" + lasting, "homing" + lasting, "limit", "lockup"}[r.IntN(4)])
	case 11:
		c.disturb()
		c.fault("reboot")
	}
}

// disturb notes a change that the rig did not cause.
func (c *campaign) disturb() {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.disturbed = time.Now()
	if c.kind.driver == site.EasyComm { // it sets off by itself, stopped or not
		c.stoppedAt = nil
		c.resumes++
	}
}

func (c *campaign) event(what string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	spy{bench: c.bench}.note("*", []byte(what))
}

func (c *campaign) fault(spec string) {
	c.event(spec)
	c.count("faults")
	c.inject(spec)
}

// undisturbed reports whether the rig has had time to notice all that happened.
func (c *campaign) undisturbed() bool {
	c.lock.Lock()
	defer c.lock.Unlock()
	return time.Since(c.disturbed) > noticeTime
}

func (c *campaign) move(to geometry.Pose, patience time.Duration) {
	c.event("move to " + to.String())
	c.calls.Go(func() {
		ctx, cancel := context.WithTimeout(c.t.Context(), patience)
		defer cancel()
		if c.Move(ctx, to) == nil && c.undisturbed() {
			c.count("moves done")
			if !c.near(c.shaft(), to) {
				c.event("FAILED")
				c.t.Errorf("a move to %v succeeded with the shaft at %v", to, c.shaft())
			}
		}
	})
}

func (c *campaign) stop() {
	c.event("stop")
	c.lock.Lock()
	resumes := c.resumes
	selfHoming := c.kind.driver == site.EasyComm && time.Since(c.disturbed) < 20*time.Second
	c.lock.Unlock()
	c.calls.Go(func() {
		err := c.Stop()
		shaft := c.shaft()
		c.lock.Lock()
		defer c.lock.Unlock()
		if err == nil && resumes == c.resumes && !selfHoming {
			c.event("stop confirmed")
			c.count("stops confirmed")
			c.stoppedAt = &shaft
		}
	})
	synctest.Wait()
}

// watch lets time pass, and compares what the rig says with the shaft.
func (c *campaign) watch(d time.Duration) {
	for end := time.Now().Add(d); time.Now().Before(end); time.Sleep(min(250*time.Millisecond, time.Until(end))) {
		synctest.Wait()
		status, shaft := c.Status(), c.shaft()
		mount := status.Mount
		// To SatNOGS firmware, a poll that noise has cut in two is a move to 0,0.
		aboutToMove := mount.State == actuator.Moving && mount.Goal == mount.Pose
		unbidden := mount.State == actuator.Settled || aboutToMove || status.Mode == rig.Stopped
		if c.kind.driver == site.EasyComm && time.Now().Before(c.noisyUntil) && unbidden && shaft != c.lastShaft {
			c.disturb()
		}
		c.lastShaft = shaft
		if mount.State == actuator.Settled && !c.near(mount.Pose, shaft) && c.undisturbed() {
			c.t.Fatalf("settled at %v with the shaft at %v", mount.Pose, shaft)
		}
		c.lock.Lock()
		stoppedAt := c.stoppedAt
		c.lock.Unlock()
		if stoppedAt != nil && *stoppedAt != shaft {
			c.t.Fatalf("after a Stop at %v the shaft moved to %v", *stoppedAt, shaft)
		}
	}
}
