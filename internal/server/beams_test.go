package server_test

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func TestOneBadUserFailsNobodyElse(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	reply := must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{
		{Position: &irsv1.Position{X: -10, Y: 60}},
		{Position: &irsv1.Position{X: math.NaN()}},
		{Position: &irsv1.Position{Z: math.Inf(-1)}},
		{},
		{Position: paperUser.GetPosition(), UncertaintyM: math.NaN()},
		paperUser,
	}}))
	for i, want := range []string{
		"OUT_OF_VIEW the user", "INVALID_POSITION position", "INVALID_POSITION position",
		"INVALID_POSITION position: is required", "INVALID_POSITION uncertainty_m", "OK ",
	} {
		b := reply.GetBeams()[i]
		got := b.GetStatus().String() + " " + b.GetProblem()
		if !strings.Contains(got, want) || (len(b.GetPhasesRad()) == 256) != (i == 5) {
			t.Errorf("user %d: %s with %d phases, want %s", i, got, len(b.GetPhasesRad()), want)
		}
	}
}

func TestStreamOutlivesItsErrors(t *testing.T) {
	t.Parallel()
	s := paperSite(t)
	s.Panels[0].Mount.Homing = site.HomingManual
	c := start(t, s)
	c.await(unhomed)
	wantError(t, errOf(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{})),
		codes.FailedPrecondition, "controller home")

	stream := must(c.StreamBeams(c.ctx()))
	sequence := uint64(40)
	ask := func(panel string, users int, want codes.Code) {
		t.Helper()
		sequence++
		request := &irsv1.ComputeBeamsRequest{
			Panel: panel, Sequence: sequence, Users: slices.Repeat([]*irsv1.User{paperUser}, users),
		}
		if err := stream.Send(request); err != nil {
			t.Fatal(err)
		}
		reply := must(stream.Recv())
		if codes.Code(reply.GetError().GetCode()) != want || reply.GetSequence() != sequence ||
			(len(reply.GetBeams()) == users) != (want == codes.OK) {
			t.Errorf("reply %d has %d beams and the error %v; want %v",
				reply.GetSequence(), len(reply.GetBeams()), reply.GetError(), want)
		}
	}
	ask("", 1, codes.FailedPrecondition)
	must(c.Home(c.ctx(), &irsv1.HomeRequest{}))
	ask("", 3, codes.OK)
	ask("wall", 1, codes.NotFound)
	ask("", server.MaxUsers+1, codes.InvalidArgument)
	ask("roof", 1, codes.OK)
}

func TestTheLargestBatchThatIsSaidToFitDoes(t *testing.T) {
	t.Parallel()
	for bits := range 2 {
		s := paperSite(t)
		panel := &s.Panels[0].Link.Panel
		panel.Grid.Rows, panel.Grid.Columns, panel.States = 64, 64, channel.UniformStates(bits)
		c := start(t, s)
		c.await(settled)
		users := slices.Repeat([]*irsv1.User{paperUser}, server.MaxUsers)
		fit := server.UsersThatFit(4096, bits > 0, 128, users)
		wantError(t, errOf(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users[:fit+1]})),
			codes.ResourceExhausted, "users would fit")
		size := proto.Size(must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users[:fit]})))
		if size < server.MaxMessageBytes*99/100 {
			t.Errorf("%d users fill only %d bytes", fit, size)
		}
	}
}

func TestWeightsOnRequest(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	floats := must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{}))
	asQ15 := &irsv1.ComputeBeamsRequest{WeightFormat: irsv1.WeightFormat_WEIGHT_FORMAT_Q15}
	fixed := must(c.ComputeBeams(c.ctx(), asQ15))
	if len(floats.GetWeights()) != 256 || len(fixed.GetWeightsQ15()) != 512 || fixed.GetWeights() != nil {
		t.Fatalf("%d floats, and %d bytes with %d floats",
			len(floats.GetWeights()), len(fixed.GetWeightsQ15()), len(fixed.GetWeights()))
	}
	got := float64(int16(binary.LittleEndian.Uint16(fixed.GetWeightsQ15()[10:]))) * fixed.GetWeightsQ15Scale()
	if math.Abs(got-float64(floats.GetWeights()[5])) > 1e-5 {
		t.Errorf("Q15 gives %v, floats %v", got, floats.GetWeights()[5])
	}
	cached := &irsv1.ComputeBeamsRequest{KnownPoseEpoch: floats.GetPoseEpoch()}
	if must(c.ComputeBeams(c.ctx(), cached)).GetWeights() != nil {
		t.Error("weights were sent again at the same pose")
	}
	must(c.Move(c.ctx(), &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: 30}}))
	if must(c.ComputeBeams(c.ctx(), cached)).GetWeights() == nil {
		t.Error("no weights came after a move")
	}
}

func TestMapAndBeamAgree(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	area := &irsv1.Rectangle{Center: &irsv1.Position{X: 20, Y: 70, Z: 1.5}, SizeXM: 60, SizeYM: 40}
	coverage := must(c.GetCoverage(c.ctx(), &irsv1.GetCoverageRequest{Area: area, Columns: 7, Rows: 5}))
	request := &irsv1.ComputeBeamsRequest{}
	for i := range 35 {
		position := &irsv1.Position{X: float64(i%7*10 - 10), Y: float64(i/7*10 + 50), Z: 1.5}
		request.Users = append(request.Users, &irsv1.User{Position: position})
	}
	for i, beam := range must(c.ComputeBeams(c.ctx(), request)).GetBeams() {
		if got := float64(coverage.GetSnrDb()[i]); math.Abs(got-beam.GetSnrDb()) > 0.02 {
			t.Errorf("node %d: the map says %.3f dB, the beam %.3f dB", i, got, beam.GetSnrDb())
		}
	}
}
