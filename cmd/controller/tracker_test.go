package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/wire/srsran"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// scriptedController locks after two reports. It numbers each beam by its call, and
// logs the calls: "p" for a probe or "h" for a held beam, then the beam reported on.
type scriptedController struct {
	irsv1.BeamServiceClient
	irsv1.RotationServiceClient
	failures map[int]codes.Code // by call, from 1
	calls    []string
	reports  int
	pan      float64
	start    *irsv1.Position // of the last call
}

func (c *scriptedController) ApplyBeam(
	ctx context.Context, request *irsv1.ApplyBeamRequest, _ ...grpc.CallOption,
) (*irsv1.ApplyBeamResponse, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	tracking := request.GetUser().GetTracking()
	call := map[bool]string{false: "p", true: "h"}[tracking.GetHold()]
	for _, r := range tracking.GetReports() {
		call += fmt.Sprint(r.GetBeamId())
		if r.GetUnheard() {
			call += "u"
		}
	}
	c.calls = append(c.calls, call)
	c.start = request.GetUser().GetPosition()
	if code, fails := c.failures[len(c.calls)]; fails {
		return nil, status.Error(code, "not now")
	}
	c.reports += len(tracking.GetReports())
	beam := &irsv1.Beam{BeamId: uint32(len(c.calls)), EstimatedPosition: &irsv1.Position{X: 7}}
	if c.reports >= 2 {
		beam.TrackState = irsv1.TrackState_TRACK_STATE_LOCKED
	}
	return &irsv1.ApplyBeamResponse{Pose: &irsv1.Pose{PanDeg: c.pan}, Beam: beam}, nil
}

func (c *scriptedController) ListPanels(
	context.Context, *irsv1.ListPanelsRequest, ...grpc.CallOption,
) (*irsv1.ListPanelsResponse, error) {
	panel := &irsv1.Panel{Pose: &irsv1.Pose{PanDeg: c.pan}, Layout: &irsv1.Layout{Rows: 16, Columns: 16}}
	return &irsv1.ListPanelsResponse{Panels: []*irsv1.Panel{panel}}, nil
}

func TestTheTrackersCalls(t *testing.T) {
	const refused = codes.FailedPrecondition
	for _, c := range []struct {
		name        string
		maxReports  uint
		untilLocked bool
		failures    map[int]codes.Code
		second      string // what befalls the second measurement
		calls       string
		said        string // the notices, then the error
	}{
		{name: "probes thin out", maxReports: 7, calls: "p p1 p2 p3 h4 h5 p6 h7"},
		{name: "until locked", untilLocked: true, calls: "p p1 p2 h"},
		{name: "never locked", untilLocked: true, maxReports: 1, calls: "p h1", said: "before the user was found"},
		{name: "unheard", maxReports: 2, second: "unheard", calls: "p p1 h2u"},
		{name: "interrupted", second: "interrupt", calls: "p p1 h"},
		{name: "a meter fails", second: "fail", calls: "p p1 h", said: "broken"},
		{name: "the base station is lost", maxReports: 2, second: "lose", calls: "p p1 h h3"},
		{name: "the mount turns", maxReports: 2, second: "turn", calls: "p p1 h h3", said: "turns too fast"},
		{
			name: "homing", maxReports: 2, failures: map[int]codes.Code{2: refused, 3: refused},
			calls: "p p1 p1 p1 h4", said: "Waiting: not now|The surface holds",
		},
		{
			name: "superseded", maxReports: 2, failures: map[int]codes.Code{2: codes.Aborted},
			calls: "p p1 p1 h3", said: "another client",
		},
		{
			name: "a restart", maxReports: 2, failures: map[int]codes.Code{2: codes.Unavailable},
			calls: "p p1 p h3", said: "does not answer",
		},
		{
			name: "no right", failures: map[int]codes.Code{1: codes.PermissionDenied},
			calls: "p h", said: "PermissionDenied",
		},
		{
			name: "a bad power", failures: map[int]codes.Code{2: codes.InvalidArgument},
			calls: "p p1 h", said: "InvalidArgument",
		},
		{
			name: "no last beam", maxReports: 1, failures: map[int]codes.Code{2: refused},
			calls: "p h1", said: "could not be left",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, interrupt := context.WithTimeout(t.Context(), time.Hour)
				defer interrupt()
				controller := &scriptedController{failures: c.failures}
				measure := func(_ context.Context, probe *irsv1.Probe) (float64, error) {
					time.Sleep(time.Second)
					if probe.GetBeam().GetBeamId() != 2 {
						return -70, nil
					}
					switch c.second {
					case "unheard":
						return unheard, nil
					case "interrupt":
						interrupt()
						return 0, errors.New("killed")
					case "fail":
						return 0, errors.New("broken")
					case "lose":
						return 0, srsran.ErrLost
					case "turn":
						controller.pan += 2
					}
					return -70, nil
				}
				var said []string
				loop := &tracker{
					client:  &client{BeamServiceClient: controller, RotationServiceClient: controller},
					measure: measure, show: func(step) error { return nil },
					notify: func(news string) { said = append(said, news) },
					user:   &irsv1.User{}, probeEvery: 3, maxReports: c.maxReports, untilLocked: c.untilLocked,
				}
				err := runTrack(ctx, loop)
				all := strings.Join(append(said, fmt.Sprint(err)), "|")
				calls := strings.Join(controller.calls, " ")
				if calls != c.calls || !strings.Contains(all, c.said) || c.said == "" && err != nil {
					t.Errorf("calls %q, want %q; it said %q, want %q", calls, c.calls, all, c.said)
				}
				if controller.reports > 2 && controller.start.GetX() != 7 {
					t.Errorf("a new track would start at %v, not where the user was locked", controller.start)
				}
			})
		})
	}
}
