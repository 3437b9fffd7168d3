package server_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const (
	served    = irsv1.BeamStatus_BEAM_STATUS_OK
	searching = irsv1.TrackState_TRACK_STATE_SEARCHING
	locked    = irsv1.TrackState_TRACK_STATE_LOCKED
)

func tracked(id string, reports ...*irsv1.PowerReport) *irsv1.User {
	return &irsv1.User{Id: id, Tracking: &irsv1.Tracking{Reports: reports}}
}

func (c *controller) beams(users ...*irsv1.User) []*irsv1.Beam {
	return must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users})).GetBeams()
}

func vec(p *irsv1.Position) r3.Vec { return r3.Vec{X: p.GetX(), Y: p.GetY(), Z: p.GetZ()} }

func TestAStreamFindsAUserByPowerAlone(t *testing.T) {
	s := paperSite(t)
	s.Panels[0].Link.NoiseDBm -= 15
	s.Panels[0].Link.Panel.Model = channel.Cosine
	s.Panels[0].UserHeight = new(1.0)
	onFakeTimeAt(t, s, func(t *testing.T, c *controller) {
		pose := c.await(settled).GetPose()
		recent := func() *irsv1.ListRecentUsersResponse {
			return must(c.ListRecentUsers(c.ctx(), &irsv1.ListRecentUsersRequest{}))
		}
		guess := tracked("other")
		guess.Position = &irsv1.Position{X: 20, Y: 60}
		c.beams(guess)
		if r := recent(); len(r.GetPositions()) != 0 || r.GetTrackedUsers()[0].GetTrackState() != searching {
			t.Errorf("before any lock: %v", r)
		}

		truth := r3.Vec{X: 33, Y: 77, Z: 1}
		radio := radiosim.Radio{Link: s.Panels[0].Link, Noise: 1, Rand: rand.New(rand.NewPCG(1, 1))}
		stream := must(c.StreamBeams(c.ctx()))
		ask := func(user *irsv1.User) (*irsv1.Beam, float64) {
			if err := stream.Send(&irsv1.ComputeBeamsRequest{Users: []*irsv1.User{user}}); err != nil {
				t.Fatal(err)
			}
			reply := must(stream.Recv())
			beam := reply.GetBeams()[0]
			at := geometry.Pose{Pan: pose.GetPanDeg(), Tilt: pose.GetTiltDeg()}
			return beam, must(radio.SNR(at, reply.GetWeights(), beam.GetPhasesRad(), nil, truth))
		}
		user := tracked("ue")
		for range 40 {
			beam, snr := ask(user)
			level := math.Round(radio.Reading(snr)) + 50
			user = tracked("ue", &irsv1.PowerReport{BeamId: beam.GetBeamId(), PowerDb: level})
		}
		user.Tracking.Hold = true
		held, got := ask(user)
		r := recent()
		if len(r.GetPositions()) != 1 || len(r.GetTrackedUsers()) != 2 ||
			r.GetTrackedUsers()[0].GetTrackState() != locked {
			t.Errorf("after the lock: %v", r)
		}
		plain, best := ask(&irsv1.User{Position: server.EncodePosition(truth)})
		estimate := vec(held.GetEstimatedPosition())
		if loss := channel.DB(best / got); loss > 1 || held.GetTrackState() != locked || estimate.Z != 1 ||
			r3.Norm(r3.Sub(estimate, truth)) > 2*held.GetUncertaintyM() {
			t.Errorf("%v at %v ± %.1f m, losing %.2f dB", held.GetTrackState(), estimate, held.GetUncertaintyM(), loss)
		}
		if plain.GetBeamId() != 0 || plain.GetTrackState() != 0 || plain.GetEstimatedPosition() != nil {
			t.Errorf("a user with a position inherits a track: %v", plain.GetTrackState())
		}
	})
}

func TestBadTrackingFailsNobodyElse(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	startAt := func(id string, x, uncertainty float64) *irsv1.User {
		u := tracked(id)
		u.Position, u.UncertaintyM = &irsv1.Position{X: x, Y: 80}, uncertainty
		return u
	}
	cases := []struct {
		user *irsv1.User
		want string
	}{
		{tracked(""), "INVALID_TRACKING id: is required"},
		{tracked(strings.Repeat("x", 129)), "INVALID_TRACKING id: 129 bytes"},
		{tracked("a", slices.Repeat([]*irsv1.PowerReport{{}}, 65)...), "INVALID_TRACKING tracking.reports: 65"},
		{tracked("a", &irsv1.PowerReport{PowerDb: math.NaN()}), "INVALID_TRACKING tracking.reports[0].power_db: NaN"},
		{tracked("a", &irsv1.PowerReport{}, &irsv1.PowerReport{PowerDb: 1e9}), "reports[1].power_db: 1e+09"},
		{tracked("a", &irsv1.PowerReport{BeamId: 77, PowerDb: math.Inf(-1), Unheard: true}), "OK"},
		{tracked("a"), "INVALID_TRACKING id: users[5] has it too"},
		{startAt("b", math.NaN(), 0), "INVALID_POSITION position"},
		{startAt("b", 30, -1), "INVALID_POSITION uncertainty_m"},
		{startAt("b", 30, 2), "OK"},
		{paperUser, "OK"},
	}
	var users []*irsv1.User
	for _, c := range cases {
		users = append(users, c.user)
	}
	for i, b := range c.beams(users...) {
		got := b.GetStatus().String() + " " + b.GetProblem()
		if want := cases[i].want; !strings.Contains(got, want) || (len(b.GetPhasesRad()) > 0) != (want == "OK") {
			t.Errorf("user %d: %s with %d phases, want %s", i, got, len(b.GetPhasesRad()), want)
		}
	}
	wantError(t, errOf(c.ApplyBeam(c.ctx(), &irsv1.ApplyBeamRequest{User: tracked("")})),
		codes.InvalidArgument, "user.id: is required")
	wantError(t, errOf(c.ApplyBeam(c.ctx(), &irsv1.ApplyBeamRequest{User: tracked("a")})),
		codes.FailedPrecondition, "no `surface`")
}

func TestWhatCannotTrackSaysSo(t *testing.T) {
	t.Parallel()
	s := paperSite(t)
	c := start(t, s)
	users := []*irsv1.User{tracked("a"), paperUser}
	report := must(c.ReportLocations(c.ctx(), &irsv1.ReportLocationsRequest{Users: users}))
	if report.GetAcceptedCount() != 1 || !strings.Contains(report.GetRejections()[0].GetProblem(), "cannot track") {
		t.Errorf("%v", report)
	}
	request := &irsv1.ComputeBeamsRequest{Users: users}
	beams := must(server.BeamsAt(c.ctx(), s, &s.Panels[0], geometry.Pose{}, request)).GetBeams()
	if !strings.Contains(beams[0].GetProblem(), "running controller") || beams[1].GetStatus() != served {
		t.Errorf("%q, and %v", beams[0].GetProblem(), beams[1].GetStatus())
	}
}

func TestOneTrackTooManyAndTheFullestReply(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	users := make([]*irsv1.User, track.MaxTracks)
	for i := range users {
		users[i] = tracked(strconv.Itoa(i))
		users[i].Tracking.Hold = true
	}
	fit := server.UsersThatFit(256, false, 128, users)
	wantError(t, errOf(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users})),
		codes.ResourceExhausted, "users would fit")
	size := proto.Size(must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users[:fit]})))
	if size < server.MaxMessageBytes*98/100 {
		t.Errorf("%d users fill only %d bytes", fit, size)
	}
	c.beams(users[fit:]...)
	b := c.beams(tracked("one more"), users[0], paperUser)
	if b[0].GetStatus() != irsv1.BeamStatus_BEAM_STATUS_TOO_MANY_TRACKS ||
		!strings.Contains(b[0].GetProblem(), "4096") || b[1].GetStatus() != served || b[2].GetStatus() != served {
		t.Errorf("%v (%s), %v, %v", b[0].GetStatus(), b[0].GetProblem(), b[1].GetStatus(), b[2].GetStatus())
	}
	if n := len(must(c.ListRecentUsers(c.ctx(), &irsv1.ListRecentUsersRequest{})).GetTrackedUsers()); n != 256 {
		t.Errorf("%d tracks are listed", n)
	}
}

// matchOfAngles returns how well, in dB, the pattern that a 16×16 panel at half a
// wavelength would make of a beam's two directions matches the beam's own.
func matchOfAngles(b *irsv1.Beam) float64 {
	var across, up, re, im float64
	for _, d := range []*irsv1.Direction{b.GetIncidence(), b.GetDeparture()} {
		sin, cos := math.Sincos(d.GetElevationDeg() * geometry.Degree)
		across += math.Sin(d.GetAzimuthDeg()*geometry.Degree) * cos
		up += sin
	}
	for n, phase := range b.GetPhasesRad() {
		sin, cos := math.Sincos(float64(phase) + math.Pi*(across*float64(n%16)+up*float64(n/16)))
		re += cos / 256
		im += sin / 256
	}
	return channel.DB(re*re + im*im)
}

func TestAnglesDescribeEveryBeamOfAPanelThatTakesThem(t *testing.T) {
	s := paperSite(t)
	s.Panels[0].Steering = site.ByAngles
	onFakeTimeAt(t, s, func(t *testing.T, c *controller) {
		if layout := c.await(settled).GetLayout(); !layout.GetSteersByAngles() || layout.GetHasSurface() {
			t.Errorf("%v", layout)
		}
		vague := &irsv1.User{Position: paperUser.GetPosition(), UncertaintyM: 8}
		beams := c.beams(paperUser, vague, &irsv1.User{Position: &irsv1.Position{X: 40, Y: 30, Z: 20}})
		if beams[1].GetSnrDb() > beams[0].GetSnrDb()-3 {
			t.Errorf("%.2f dB in the middle, and %.2f dB in the disc", beams[0].GetSnrDb(), beams[1].GetSnrDb())
		}
		probe := c.beams(tracked("ue"))[0]
		for range 10 {
			beams = append(beams, probe)
			probe = c.beams(tracked("ue", &irsv1.PowerReport{BeamId: probe.GetBeamId(), Unheard: true}))[0]
		}
		stream := must(c.Calibrate(c.ctx()))
		beams = append(beams, must(turn(stream, startRequest)).GetProbe().GetBeam())
		for range 10 {
			beams = append(beams, must(turn(stream, power(-70))).GetProbe().GetBeam())
		}
		for i, b := range beams {
			if match := matchOfAngles(b); match < -0.3 { // all but the curve of the wave front
				t.Errorf("beam %d: its angles miss its pattern by %.2f dB", i, match)
			}
		}
	})
}
