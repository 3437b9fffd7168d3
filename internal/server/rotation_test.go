package server_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func pointTarget(x, y, z float64) *irsv1.Target {
	return &irsv1.Target{Kind: &irsv1.Target_Point{Point: &irsv1.Position{X: x, Y: y, Z: z}}}
}

func TestBadRequestsAreRefusedAndChangeNothing(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t, "wall"))
	before := c.await(settled)
	ctx := c.ctx()
	nan, inf := math.NaN(), math.Inf(1)
	move := func(panel string, pose *irsv1.Pose) error {
		return errOf(c.Move(ctx, &irsv1.MoveRequest{Panel: panel, Pose: pose}))
	}
	target := func(target *irsv1.Target) error {
		return errOf(c.SetTarget(ctx, &irsv1.SetTargetRequest{Panel: "roof", Target: target}))
	}
	polygon := func(vertices ...*irsv1.Position) error {
		return target(&irsv1.Target{Kind: &irsv1.Target_Polygon{Polygon: &irsv1.Polygon{Vertices: vertices}}})
	}
	rectangle := func(r *irsv1.Rectangle) *irsv1.Target {
		return &irsv1.Target{Kind: &irsv1.Target_Rectangle{Rectangle: r}}
	}
	plan := func(r *irsv1.PlanRotationRequest) error {
		r.Panel = "roof"
		return errOf(c.PlanRotation(ctx, r))
	}
	home := func(at *irsv1.Pose) error { return errOf(c.Home(ctx, &irsv1.HomeRequest{Panel: "roof", At: at})) }
	coverage := func(rows uint32, area *irsv1.Rectangle) error {
		return errOf(c.GetCoverage(ctx, &irsv1.GetCoverageRequest{Panel: "roof", Rows: rows, Area: area}))
	}
	beams := func(users int, format irsv1.WeightFormat) error {
		batch := slices.Repeat([]*irsv1.User{paperUser}, users)
		return errOf(c.ComputeBeams(ctx, &irsv1.ComputeBeamsRequest{Panel: "roof", Users: batch, WeightFormat: format}))
	}
	at := paperUser.GetPosition()
	tooMany := &irsv1.Points{Positions: slices.Repeat([]*irsv1.Position{at}, 100_001)}
	vast := &irsv1.PlanRotationRequest{
		Method: irsv1.Method_METHOD_ALGORITHM2,
		Target: rectangle(&irsv1.Rectangle{Center: at, SizeXM: 1e4, SizeYM: 1e4}),
	}

	wantError(t, move("shed", &irsv1.Pose{}), codes.NotFound, `panel: there is no "shed"; the site has roof, wall`)
	wantError(t, errOf(c.Stop(ctx, &irsv1.StopRequest{Panel: "shed"})), codes.NotFound, "panel")
	for words, err := range map[string]error{
		"panel: the site has several":            move("", &irsv1.Pose{}),
		"pose: is required":                      move("roof", nil),
		"pose.pan_deg: NaN is not a finite":      move("roof", &irsv1.Pose{PanDeg: nan}),
		"pose.tilt_deg: +Inf is not a finite":    move("roof", &irsv1.Pose{TiltDeg: inf}),
		"pose.pan_deg: 90.01 is outside -90..90": move("roof", &irsv1.Pose{PanDeg: 90.01}),
		"at.tilt_deg: NaN":                       home(&irsv1.Pose{TiltDeg: nan}),
		"target: give exactly one":               target(nil),
		"target.point: (NaN, 0, 0)":              target(pointTarget(nan, 0, 0)),
		"target.point: it lies on the panel":     target(pointTarget(0, 50, 10)),
		"target.rectangle.center: is required":   target(rectangle(nil)),
		"target.rectangle.size: [-1, 0]":         target(rectangle(&irsv1.Rectangle{Center: at, SizeXM: -1})),
		"target.polygon.vertices: there are 0":   polygon(),
		"target.polygon.vertices[1]: (+Inf":      polygon(at, &irsv1.Position{X: inf}, at),
		"vertices[0]: it has a height":           polygon(&irsv1.Position{Z: 5}, at, at),
		"vertices: there are 1001":               polygon(slices.Repeat([]*irsv1.Position{at}, 1001)...),
		"target.points: there are 100001":        target(&irsv1.Target{Kind: &irsv1.Target_Points{Points: tooMany}}),
		"pose.tilt_deg: -91 is outside":          plan(&irsv1.PlanRotationRequest{Pose: &irsv1.Pose{TiltDeg: -91}}),
		"method: 77":                             plan(&irsv1.PlanRotationRequest{Method: 77}),
		"method: algorithm2 visits":              plan(vast),
		"rows: 513 is outside 0..512":            coverage(513, nil),
		"area.size":                              coverage(0, &irsv1.Rectangle{Center: at, SizeYM: nan}),
		"users: 4097 is over the limit of 4096":  beams(4097, 0),
		"weight_format: 9":                       beams(0, 9),
	} {
		wantError(t, err, codes.InvalidArgument, words)
	}
	if after := c.await(settled); !proto.Equal(before, after) {
		t.Errorf("the panel went from\n%v\nto\n%v", before, after)
	}
}

// slowMove starts a Move that takes 20 s, and returns once the mount is on its way.
func slowMove(ctx context.Context, c *controller) <-chan error {
	c.await(settled)
	result := make(chan error, 1)
	go func() { result <- errOf(c.Move(ctx, &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: -90}})) }()
	testenv.Eventually(c.t, "the mount is on its way", func() bool {
		return c.config.Fleet.Rigs[0].Status().Mount.Pose.Pan < -0.5
	})
	return result
}

// slowSite has a slow mount that starts at its plan, as nothing can serve the target.
func slowSite(t *testing.T) *site.Site {
	s := paperSite(t)
	s.Panels[0].Mount.Speed = 4.5
	s.Panels[0].Link.Panel.FieldOfView = 5
	return s
}

func TestStopHaltsAndLatches(t *testing.T) {
	t.Parallel()
	c := start(t, slowSite(t))
	move := slowMove(c.ctx(), c)
	stopped := must(c.Stop(c.ctx(), &irsv1.StopRequest{})).GetPanels()[0]
	wantError(t, <-move, codes.Aborted, "Stop")
	if stopped.GetMode() != irsv1.Mode_MODE_STOPPED || stopped.GetMountState() != settled ||
		stopped.GetPose().GetPanDeg() < -80 {
		t.Errorf("after Stop: %v", stopped)
	}
	wantError(t, errOf(c.Move(c.ctx(), &irsv1.MoveRequest{Pose: &irsv1.Pose{}})), codes.FailedPrecondition, "resume")
	wantError(t, errOf(c.Home(c.ctx(), &irsv1.HomeRequest{})), codes.FailedPrecondition, "resume")
	if mode := must(c.Resume(c.ctx(), &irsv1.ResumeRequest{})).GetPanel().GetMode(); mode != irsv1.Mode_MODE_AUTO {
		t.Errorf("after Resume: %v", mode)
	}
}

func TestCancelledMoveHalts(t *testing.T) {
	t.Parallel()
	c := start(t, slowSite(t))
	ctx, cancel := context.WithCancel(c.ctx())
	move := slowMove(ctx, c)
	cancel()
	wantError(t, <-move, codes.Canceled, "")
	if panel := c.await(settled); panel.GetPose().GetPanDeg() < -80 || panel.GetMode() != irsv1.Mode_MODE_MANUAL {
		t.Errorf("after the cancel: %v", panel)
	}
}

func TestInfeasibleTargetLeavesTheMount(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	before := c.await(settled)
	after := must(c.SetTarget(c.ctx(), &irsv1.SetTargetRequest{Target: &irsv1.Target{Kind: &irsv1.Target_Rectangle{
		Rectangle: &irsv1.Rectangle{Center: &irsv1.Position{Y: 50, Z: 11}, SizeXM: 400, SizeYM: 400},
	}}})).GetPanel()
	if after.GetPlan().GetFeasible() || after.GetProblem() == "" ||
		after.GetMountState() != settled || after.GetMoveCount() != before.GetMoveCount() {
		t.Errorf("after the target: %v", after)
	}
}

func TestWatchEndsOnTheNewestState(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t, "wall"))
	c.await(settled)
	watch := must(c.WatchPanels(c.ctx(), &irsv1.WatchPanelsRequest{Panel: "roof"}))
	must(c.WatchPanels(c.ctx(), &irsv1.WatchPanelsRequest{})) // never read
	must(watch.Recv())
	must(c.Move(c.ctx(), &irsv1.MoveRequest{Panel: "roof", Pose: &irsv1.Pose{PanDeg: -60}}))
	var states []irsv1.MountState
	for pan := 0.0; pan != -60 || states[len(states)-1] != settled; {
		panels := must(watch.Recv()).GetPanels()
		if len(panels) != 1 {
			t.Fatalf("watching one panel gave %d", len(panels))
		}
		pan = panels[0].GetPose().GetPanDeg()
		states = append(states, panels[0].GetMountState())
	}
	if !slices.Contains(states, moving) {
		t.Errorf("the watch saw only %v", states)
	}
}

func TestHealthOfEachPanel(t *testing.T) {
	t.Parallel()
	s := paperSite(t, "wall")
	s.Panels[1].Mount.Driver, s.Panels[1].Mount.Port = site.GRBL, t.TempDir()+"/unplugged"
	c := start(t, s)
	health := healthpb.NewHealthClient(c.conn)
	for service, want := range map[string]string{
		"": "SERVING", "irs.v1.BeamService": "SERVING", "panel/roof": "SERVING", "panel/wall": "NOT_SERVING",
	} {
		testenv.Eventually(t, service+" is "+want, func() bool {
			reply, _ := health.Check(c.ctx(), &healthpb.HealthCheckRequest{Service: service})
			return reply.GetStatus().String() == want
		})
	}
	wantError(t, errOf(c.Move(c.ctx(), &irsv1.MoveRequest{Panel: "wall", Pose: &irsv1.Pose{}})),
		codes.Unavailable, "offline")
}
