package server_test

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func wgs84(latitude, longitude float64) *irsv1.Position {
	place := &irsv1.Wgs84{LatitudeDeg: latitude, LongitudeDeg: longitude}
	return &irsv1.Position{Geodetic: &irsv1.Position_Wgs84{Wgs84: place}}
}

func TestPositionsByLatitudeAndLongitude(t *testing.T) {
	t.Parallel()
	s := paperSite(t)
	s.Origin = geodesy.NewFrame(geodesy.Position{Latitude: 48, Longitude: 11, Altitude: 500})
	c := start(t, s)
	point := &irsv1.Target{Kind: &irsv1.Target_Point{Point: wgs84(48.00072, 11.0004)}}
	target := must(c.SetTarget(c.ctx(), &irsv1.SetTargetRequest{Target: point}))
	p := target.GetPanel().GetTarget().GetPoint()
	if math.Abs(p.GetX()-29.85)+math.Abs(p.GetY()-80.06)+math.Abs(p.GetZ()) > 0.02 {
		t.Errorf("the target is at %v", p)
	}
	users := []*irsv1.User{{Position: wgs84(48.00072, 11.0004)}, {Position: wgs84(11.0004, 48.00072)}}
	report := must(c.ReportLocations(c.ctx(), &irsv1.ReportLocationsRequest{Users: users}))
	r := report.GetRejections()
	if report.GetAcceptedCount() != 1 || len(r) != 1 || r[0].GetIndex() != 1 ||
		!strings.Contains(r[0].GetProblem(), "swapped") {
		t.Errorf("%v", report)
	}
	c.await(settled)
	beams := must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users})).GetBeams()
	if beams[0].GetSnrDb() < 8.9 || !strings.Contains(beams[1].GetProblem(), "swapped") {
		t.Errorf("%.2f dB, and %q", beams[0].GetSnrDb(), beams[1].GetProblem())
	}
}

func TestBeamRequestsFeedAnObservedTarget(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	observed := &irsv1.Target{Kind: &irsv1.Target_Observed{}}
	panel := must(c.SetTarget(c.ctx(), &irsv1.SetTargetRequest{Target: observed})).GetPanel()
	if panel.GetPlan() != nil || !strings.Contains(panel.GetProblem(), "too few users") ||
		panel.GetTarget().GetObserved().GetCoverage() != 0.95 {
		t.Errorf("%v", panel)
	}
	wantError(t, errOf(c.PlanRotation(c.ctx(), &irsv1.PlanRotationRequest{})),
		codes.FailedPrecondition, "too few users")
	request := &irsv1.ComputeBeamsRequest{}
	for i := range 30 {
		position := &irsv1.Position{X: 20, Y: float64(i)}
		request.Users = append(request.Users, &irsv1.User{Id: strconv.Itoa(i), Position: position})
	}
	testenv.Eventually(t, "there is a plan", func() bool {
		must(c.ComputeBeams(c.ctx(), request))
		panel = c.await(settled)
		return panel.GetPlan() != nil
	})
	if panel.GetMoveCount() != 2 || panel.GetPlan().GetWorstPosition().GetX() != 20 {
		t.Errorf("%v", panel)
	}
}

type calibration = grpc.BidiStreamingClient[irsv1.CalibrateRequest, irsv1.CalibrateResponse]

func turn(stream calibration, request *irsv1.CalibrateRequest) (*irsv1.CalibrateResponse, error) {
	_ = stream.Send(request) // Recv reports a failure
	return stream.Recv()
}

var startRequest = &irsv1.CalibrateRequest{
	Step: &irsv1.CalibrateRequest_Start{Start: &irsv1.CalibrationStart{MaxProbes: 100}},
}

func power(dBm float64) *irsv1.CalibrateRequest {
	return &irsv1.CalibrateRequest{Step: &irsv1.CalibrateRequest_PowerDbm{PowerDbm: dBm}}
}

func TestCalibrationAppliesOnlyWhatIsAccepted(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	radio := &radiosim.Radio{Link: c.site.Panels[0].Link, Noise: 1, Floor: -25, Rand: rand.New(rand.NewPCG(1, 1))}
	radio.Link.Panel.Mount.Error = geometry.Misalignment{Heading: 3, Pitch: -1, Roll: 2}
	poseOf := func(p *irsv1.Pose) geometry.Pose { return geometry.Pose{Pan: p.GetPanDeg(), Tilt: p.GetTiltDeg()} }
	trueLoss := func() float64 {
		c.await(settled)
		reply := must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{paperUser}}))
		scene := oracle.At(&radio.Link, poseOf(reply.GetPose()))
		return -scene.Coherence(reply.GetWeights(), reply.GetBeams()[0].GetPhasesRad(), nil)(r3.Vec{X: 30, Y: 80})
	}
	uncalibrated := trueLoss()
	for _, accept := range []bool{false, true} {
		stream := must(c.Calibrate(c.ctx()))
		reply := must(turn(stream, startRequest))
		for p := reply.GetProbe(); p != nil; p = reply.GetProbe() {
			at := r3.Vec{X: p.GetPosition().GetX(), Y: p.GetPosition().GetY(), Z: p.GetPosition().GetZ()}
			measured := must(radio.Measure(poseOf(p.GetPose()), p.GetWeights(), p.GetBeam().GetPhasesRad(), nil, at))
			reply = must(turn(stream, power(measured)))
		}
		answer := &irsv1.CalibrateRequest{Step: &irsv1.CalibrateRequest_Accept{Accept: accept}}
		applied := must(turn(stream, answer)).GetApplied()
		_, _ = stream.Recv() // its end
		loss := trueLoss()
		if applied != accept || accept && loss > 0.1 || !accept && loss != uncalibrated || uncalibrated < 1 {
			t.Errorf("accept %v: applied %v; the loss went from %.2f to %.2f dB", accept, applied, uncalibrated, loss)
		}
	}
	cleared := must(c.ClearCalibration(c.ctx(), &irsv1.ClearCalibrationRequest{})).GetPanel()
	if cleared.GetCalibration() != nil || trueLoss() < 1 {
		t.Error("the calibration was not cleared")
	}
}

func TestABrokenCalibrationChangesNothing(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	begin := func(ctx context.Context) (stream calibration) {
		testenv.Eventually(t, "the last run has ended", func() bool {
			stream = must(c.Calibrate(ctx))
			return errOf(turn(stream, startRequest)) == nil
		})
		return stream
	}
	wantError(t, errOf(turn(must(c.Calibrate(c.ctx())), power(1))), codes.InvalidArgument, "start: is required")
	wantError(t, errOf(turn(begin(c.ctx()), power(math.NaN()))), codes.InvalidArgument, "power_dbm: NaN")
	wantError(t, errOf(turn(begin(c.ctx()), startRequest)), codes.InvalidArgument, "power_dbm: is required")

	ctx, cancel := context.WithCancel(c.ctx())
	begin(ctx)
	wantError(t, errOf(turn(must(c.Calibrate(c.ctx())), startRequest)), codes.FailedPrecondition, "under way")
	cancel()

	stream := begin(c.ctx())
	panel := must(c.Move(c.ctx(), &irsv1.MoveRequest{Pose: &irsv1.Pose{}})).GetPanel()
	wantError(t, errOf(turn(stream, power(-70))), codes.Aborted, "changed during the run")
	if panel.GetCalibration() != nil {
		t.Errorf("%v", panel)
	}
}
