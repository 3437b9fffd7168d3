package rig_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/motorsim/rissim"
	"example.com/heliostat.git/internal/rig/surface"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// follow closes the loop on a user for a while, at five reports a second, through the true shaft.
func (b *bench) follow(user r3.Vec, d time.Duration) {
	radio := radiosim.Radio{Link: b.panel.Link, Noise: 1, Rand: rand.New(rand.NewPCG(1, 1))}
	request := track.Request{ID: "ue"}
	// A step at the instant of a poll or a tick could come before or after it, and so change the whole search.
	time.Sleep(123 * time.Microsecond)
	for start := time.Now(); time.Since(start) < d; time.Sleep(200 * time.Millisecond) {
		view, err := b.View()
		if err != nil {
			continue // it is homing
		}
		var beam fastloop.Beam
		fix := must(b.Track(&beam, view, request))
		request.Reports = nil
		if beam.Status == fastloop.OK {
			snr := must(radio.SNR(b.shaft(), view.Table.Weights.Float, beam.Phases, beam.States, user))
			request.Reports = []track.Report{{BeamID: fix.BeamID, PowerDB: math.Round(radio.Reading(snr))}}
		}
	}
}

func TestTheMountTurnsToAUserWithoutAPosition(t *testing.T) {
	for _, c := range []struct {
		name     string
		user     r3.Vec
		halfLife time.Duration
		within   time.Duration
	}{
		{"seen from the first lookout", r3.Vec{X: 35, Y: 70, Z: 1.5}, 10 * time.Minute, 90 * time.Second},
		{"under a short half-life", r3.Vec{X: 35, Y: 70, Z: 1.5}, 5 * time.Second, 90 * time.Second},
		{"behind the first lookout", r3.Vec{X: -2, Y: 75, Z: 1.5}, 10 * time.Minute, 3 * time.Minute},
	} {
		t.Run(c.name, func(t *testing.T) {
			with(t, grbl, func(t *testing.T, b *bench) {
				b.observing().panel.Target.Observed = &site.Observed{HalfLife: c.halfLife, Coverage: 0.95}
				b.panel.Link.NoiseDBm -= 15
				b.panel.Link.BaseStation.Grid.Rows = 1 // the exact channel costs N×M
				b.start().follow(c.user, c.within)
				snr := func(pose geometry.Pose) float64 {
					scene := oracle.At(&b.panel.Link, pose)
					return scene.SNR(c.user)
				}
				short, s := b.bestOnGrid(snr)-snr(b.shaft()), b.Status()
				t.Logf("%.2f dB short of the best pose after %d moves: %s", short, s.Mount.Moves, s.Decision)
				if !(short < 0.5) || s.Mount.Moves > 4 {
					t.Errorf("the tracks are %+v", b.Tracks())
				}
			})
		})
	}
}

func TestNoiseFeedsNoCrowdAndTheLookoutsGrowRare(t *testing.T) {
	with(t, grbl, func(t *testing.T, b *bench) {
		b.observing().panel.Link.NoiseDBm = 0
		b.panel.Link.BaseStation.Grid = geometry.Grid{Rows: 1, Columns: 1}
		b.start().follow(places[1], 10*time.Minute)
		if moves := b.Status().Mount.Moves; moves < 3 || moves > 7 || b.Crowd().Added() > 0 {
			t.Errorf("%d moves, and %d sightings", moves, b.Crowd().Added())
		}
		time.Sleep(time.Minute)
		b.wantStill()
	})
}

func TestAMoveRenewsAHeldBeamButNoProbe(t *testing.T) {
	with(t, grbl, func(t *testing.T, b *bench) {
		device := motorsim.Start(rissim.New(), motorsim.Options{})
		defer device.Close()
		b.panel.Link.Panel.States = channel.UniformStates(1)
		b.config.Surface = surface.New(func(context.Context) (*wire.Line, error) {
			conn, err := device.Connect()
			return wire.NewLine(conn, nil), err
		}, b.config.Log, func() {})
		b.start().await(actuator.Settled)
		for i, hold := range []bool{true, false, true} {
			_, _, fix, err := b.ApplyTrack(t.Context(), track.Request{ID: "ue", Hold: hold})
			wantErr(t, err, nil)
			before := device.Pattern()
			wantErr(t, b.Move(t.Context(), geometry.Pose{Pan: 10 * float64(i)}), nil)
			time.Sleep(time.Second)
			after := device.Pattern()
			if (after != before) != hold {
				t.Errorf("hold %v: the pattern went from %s to %s", hold, before, after)
			}
			if hold {
				_, _, err = b.ApplyBeam(t.Context(), fastloop.User{Position: fix.Position})
				if err != nil || device.Pattern() != after {
					t.Errorf("the renewed beam is not the one for the estimate (%v)", err)
				}
			}
		}
	})
}
