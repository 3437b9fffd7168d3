package server_test

import (
	"context"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/test/bufconn"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const longestSilence = 15 * time.Minute

// onFakeTime runs a test against a controller in memory, whose mount has settled.
func onFakeTime(t *testing.T, test func(t *testing.T, c *controller)) {
	onFakeTimeAt(t, paperSite(t), test)
}

// onFakeTimeAt is onFakeTime for another site. As the clock seeds a track, its probes are the same in every run.
func onFakeTimeAt(t *testing.T, s *site.Site, test func(t *testing.T, c *controller)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		listener := bufconn.Listen(1 << 20)
		c := start(t, s, func(config *server.Config) {
			config.GRPC = listener
			config.HTTP = bufconn.Listen(1 << 20)
		})
		c.connect("passthrough:///controller",
			grpc.WithStaticStreamWindowSize(64<<10),
			grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
				return listener.DialContext(ctx)
			}))
		time.Sleep(time.Minute)
		c.await(settled)
		test(t, c)
	})
}

// answerProbes plays a receiver on a misaligned mount, from the given reply up to the result.
func (c *controller) answerProbes(stream calibration, reply *irsv1.CalibrateResponse) {
	radio := &radiosim.Radio{Link: c.site.Panels[0].Link, Noise: 1, Floor: -25, Rand: rand.New(rand.NewPCG(1, 1))}
	radio.Link.Panel.Mount.Error = geometry.Misalignment{Heading: 3, Pitch: -1, Roll: 2}
	for p := reply.GetProbe(); p != nil; p = reply.GetProbe() {
		at := r3.Vec{X: p.GetPosition().GetX(), Y: p.GetPosition().GetY(), Z: p.GetPosition().GetZ()}
		pose := geometry.Pose{Pan: p.GetPose().GetPanDeg(), Tilt: p.GetPose().GetTiltDeg()}
		dBm := must(radio.Measure(pose, p.GetWeights(), p.GetBeam().GetPhasesRad(), nil, at))
		reply = must(turn(stream, power(dBm)))
	}
}

func TestSilenceEndsACalibration(t *testing.T) {
	t.Parallel()
	for due, begin := range map[string]func(*controller, calibration){
		"start":     func(*controller, calibration) {},
		"power_dbm": func(_ *controller, stream calibration) { must(turn(stream, startRequest)) },
		"accept": func(c *controller, stream calibration) {
			c.answerProbes(stream, must(turn(stream, startRequest)))
		},
	} {
		t.Run(due, func(t *testing.T) {
			onFakeTime(t, func(t *testing.T, c *controller) {
				before := c.await(settled)
				stream := must(c.Calibrate(c.ctx()))
				begin(c, stream)
				silent := time.Now()
				wantError(t, errOf(stream.Recv()), codes.DeadlineExceeded, "15 minutes where "+due+" was due")
				if waited := time.Since(silent); waited != longestSilence {
					t.Errorf("it ended after %v", waited)
				}
				after := c.await(settled)
				if after.GetCalibration() != nil || after.GetMoveCount() != before.GetMoveCount() {
					t.Errorf("the panel has changed: %v", after)
				}
				if _, err := turn(must(c.Calibrate(c.ctx())), startRequest); err != nil {
					t.Errorf("the next run: %v", err)
				}
			})
		})
	}
}

func TestACalibrationEndsWhenItsClientStopsReading(t *testing.T) {
	onFakeTime(t, func(t *testing.T, c *controller) {
		const answers = 99
		stream := must(c.Calibrate(c.ctx()))
		must(turn(stream, startRequest))
		for range answers {
			if err := stream.Send(power(-70)); err != nil {
				t.Fatal(err)
			}
		}
		time.Sleep(longestSilence - time.Second)
		wantError(t, errOf(turn(must(c.Calibrate(c.ctx())), startRequest)), codes.FailedPrecondition, "under way")
		time.Sleep(2 * time.Second)
		if _, err := turn(must(c.Calibrate(c.ctx())), startRequest); err != nil {
			t.Errorf("the next run: %v", err)
		}
		probes := 0
		_, err := stream.Recv()
		for ; err == nil; _, err = stream.Recv() {
			probes++
		}
		wantError(t, err, codes.DeadlineExceeded, "nothing has changed")
		if probes >= answers {
			t.Errorf("all %d probes were sent, so no send had to wait", probes)
		}
	})
}

func TestASlowCalibrationGoesOn(t *testing.T) {
	onFakeTime(t, func(t *testing.T, c *controller) {
		stream := must(c.Calibrate(c.ctx()))
		first := must(turn(stream, startRequest))
		time.Sleep(longestSilence - time.Second)
		c.answerProbes(stream, first)
		time.Sleep(longestSilence - time.Second)
		reply := must(turn(stream, &irsv1.CalibrateRequest{Step: &irsv1.CalibrateRequest_Accept{Accept: true}}))
		if !reply.GetApplied() || c.await(settled).GetCalibration() == nil {
			t.Error("the calibration was not applied")
		}
	})
}

func TestSilenceEndsACalibrationOverHTTP(t *testing.T) {
	onFakeTime(t, func(t *testing.T, c *controller) {
		transport := &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return c.config.HTTP.(*bufconn.Listener).DialContext(ctx)
		}}
		defer transport.CloseIdleConnections()
		silence, end := io.Pipe()
		defer end.Close()
		body := io.MultiReader(strings.NewReader(`{"start": {}}`), silence)
		url := "http://localhost" + irsv1.RotationService_Calibrate_FullMethodName
		response, err := transport.RoundTrip(must(http.NewRequestWithContext(c.ctx(), http.MethodPost, url, body)))
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if text := string(must(io.ReadAll(response.Body))); !strings.Contains(text, "silent for 15 minutes") {
			t.Errorf("the stream ends in %s", text[max(0, len(text)-300):])
		}
	})
}
