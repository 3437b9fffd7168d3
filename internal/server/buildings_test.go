package server_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/town"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func box(name string, west, south, east, north float64) town.Building {
	ring := []r2.Vec{{X: west, Y: south}, {X: east, Y: south}, {X: east, Y: north}, {X: west, Y: north}}
	return town.Building{Name: name, Rings: [][]r2.Vec{ring}, Top: 60}
}

// tower hides the paper's target from its base station, and not from its panel.
var tower = box("tower", 25, 45, 60, 60)

func among(s *site.Site, buildings ...town.Building) *site.Site {
	s.Town = town.New(buildings)
	for i := range s.Panels {
		s.Panels[i].Link.Town = s.Town
	}
	return s
}

func userAt(x, y float64) *irsv1.User { return &irsv1.User{Position: &irsv1.Position{X: x, Y: y}} }

func (c *controller) beamsOf(panel string, users ...*irsv1.User) []*irsv1.Beam {
	return must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Panel: panel, Users: users})).GetBeams()
}

func TestEveryBeamHasTheDirectSNR(t *testing.T) {
	t.Parallel()
	for _, steering := range []site.Steering{site.ByPatterns, site.ByAngles} {
		s := paperSite(t)
		s.Panels[0].Steering = steering
		c := start(t, s)
		c.await(settled)
		vague := &irsv1.User{Position: paperUser.GetPosition(), UncertaintyM: 3}
		users := []*irsv1.User{paperUser, vague, userAt(-10, 60)}
		for i, beam := range c.beamsOf("", users...) {
			p := users[i].GetPosition()
			want := 30 - 40 + 90 + 10*math.Log10(128) - 20*math.Log10(math.Hypot(p.GetX()-50, p.GetY()-20))
			if math.Abs(beam.GetDirectSnrDb()-want) > 1e-9 || beam.GetObstructionDb() != 0 {
				t.Errorf("%s, user %d: direct %g dB and obstruction %g dB, want %g and 0",
					steering, i, beam.GetDirectSnrDb(), beam.GetObstructionDb(), want)
			}
		}
		others := c.beamsOf("", &irsv1.User{}, &irsv1.User{Id: "u", Tracking: &irsv1.Tracking{}})
		if nowhere, tracked := others[0].GetDirectSnrDb(), others[1].GetDirectSnrDb(); nowhere != -300 || tracked < 30 {
			t.Errorf("%s: %g dB without a position, and %g dB if tracked", steering, nowhere, tracked)
		}
	}
}

func TestACrowdedReplyShedsNoMoreThanItMust(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	users := slices.Repeat([]*irsv1.User{paperUser}, server.MaxUsers)
	fit := server.UsersThatFit(256, false, 128, users)
	for _, want := range []struct {
		users              int
		directions, direct bool
	}{{fit - 200, true, true}, {fit - 50, false, true}, {fit, false, false}} {
		last := c.beamsOf("", users[:want.users]...)[want.users-1]
		if (last.GetDeparture() != nil) != want.directions || (last.GetDirect() != nil) != want.direct {
			t.Errorf("got the departure %v and %v, want %+v", last.GetDeparture(), last.GetDirect(), want)
		}
	}
}

func TestTheLargestBatchAmongBuildingsKeepsItsFigures(t *testing.T) {
	t.Parallel()
	c := start(t, among(paperSite(t), tower))
	c.await(settled)
	users := slices.Repeat([]*irsv1.User{userAt(70, 55)}, server.MaxUsers)
	err := errOf(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users}))
	_, advice, _ := strings.Cut(err.Error(), "4 MiB; ")
	fit := must(strconv.Atoi(strings.Fields(advice)[0]))
	if last := c.beamsOf("", users[:fit]...)[fit-1]; last.GetObstructionDb() < 10 || last.GetDirect() == nil {
		t.Errorf("of %d users the last has %v dB and %v", fit, last.GetObstructionDb(), last.GetDirect())
	}
}

func TestTheChosenPathIsTheBestOfTheBeams(t *testing.T) {
	t.Parallel()
	s := among(paperSite(t, "large", "lost"), tower)
	s.Panels[1].Link.Panel.Grid.Rows = 128
	s.Panels[1].Link.Panel.Grid.Columns = 64
	s.Panels[2].Mount.Homing = site.HomingManual
	c := start(t, s)
	for _, name := range []string{"roof", "large"} {
		testenv.Eventually(t, "a move", func() bool {
			return errOf(c.Move(c.ctx(), &irsv1.MoveRequest{Panel: name, Pose: &irsv1.Pose{TiltDeg: -10}})) == nil
		})
	}
	users := slices.Repeat([]*irsv1.User{paperUser, userAt(60, 20), userAt(-10, 20)}, 15)
	bad := []*irsv1.User{{}, {Tracking: &irsv1.Tracking{}}, {Position: paperUser.GetPosition(), UncertaintyM: -1}}
	reply := must(c.ChoosePaths(c.ctx(), &irsv1.ChoosePathsRequest{Users: slices.Concat(bad, users)}))
	if lost := reply.GetPanels()[2]; lost.GetProblem() == "" || lost.GetPose() != nil {
		t.Errorf("the panel without a pose is %v", lost)
	}
	for i, field := range []string{"position:", "tracking:", "uncertainty_m:"} {
		if got := reply.GetChoices()[i]; got.GetPath() != irsv1.Path_PATH_NONE ||
			!strings.HasPrefix(got.GetProblem(), field) {
			t.Errorf("a bad %s %v", field, got)
		}
	}
	small, large := c.beamsOf("roof", users...), c.beamsOf("large", users...)
	for i, got := range reply.GetChoices()[len(bad):] {
		direct := small[i].GetDirectSnrDb()
		want := &irsv1.PathChoice{
			UserId: users[i].GetId(), Path: irsv1.Path_PATH_DIRECT, SnrDb: direct, DirectSnrDb: direct,
			PanelSnrDb: []float64{small[i].GetSnrDb(), large[i].GetSnrDb(), channel.FloorDB},
		}
		if users[i] == paperUser {
			want.Path = irsv1.Path_PATH_PANEL
			want.Panel = "large"
			want.SnrDb = large[i].GetSnrDb()
		}
		if !proto.Equal(got, want) {
			t.Errorf("user %d: got %v, want %v", i, got, want)
		}
	}
}

func TestAChoiceOfPathsIsBounded(t *testing.T) {
	t.Parallel()
	s := paperSite(t)
	s.Panels[0].Link.Panel.Grid.Rows = 4096
	c := start(t, s)
	choose := func(u *irsv1.User, n int) error {
		return errOf(c.ChoosePaths(c.ctx(), &irsv1.ChoosePathsRequest{Users: slices.Repeat([]*irsv1.User{u}, n)}))
	}
	wantError(t, choose(paperUser, server.MaxUsers+1), codes.InvalidArgument, "split the batch")
	wantError(t, choose(paperUser, 1025), codes.ResourceExhausted, "1024 users would fit")
	wantError(t, choose(&irsv1.User{Id: strings.Repeat("x", 4150)}, 1000), codes.ResourceExhausted, "users would fit")
}

func TestShadowsAndTheHiddenShare(t *testing.T) {
	t.Parallel()
	c := start(t, among(paperSite(t), tower))
	c.await(settled)
	// From the south: in the open, behind the tower for both, and behind it for the base station alone.
	area := &irsv1.Rectangle{Center: &irsv1.Position{X: 61, Y: 50}, SizeYM: 60}
	m := must(c.GetCoverage(c.ctx(), &irsv1.GetCoverageRequest{Area: area, Columns: 1, Rows: 3}))
	if !slices.Equal(m.GetHiddenFromBaseStation(), []bool{false, true, true}) ||
		!slices.Equal(m.GetHiddenFromPanel(), []bool{false, true, false}) {
		t.Errorf("hidden from the base station %v, from the panel %v",
			m.GetHiddenFromBaseStation(), m.GetHiddenFromPanel())
	}
	plan := func(users ...*irsv1.User) *irsv1.Plan {
		points := new(irsv1.Points)
		for _, u := range users {
			points.Positions = append(points.Positions, u.GetPosition())
		}
		target := &irsv1.Target{Kind: &irsv1.Target_Points{Points: points}}
		return must(c.PlanRotation(c.ctx(), &irsv1.PlanRotationRequest{Target: target})).GetPlan()
	}
	if p := plan(paperUser, userAt(70, 55)); p.GetHiddenFraction() != 0.5 || !p.GetFeasible() {
		t.Errorf("with one of two places hidden: %v", p)
	}
	if p := plan(userAt(70, 55)); p.GetHiddenFraction() != 1 || p.GetObstacle() != irsv1.Obstacle_OBSTACLE_BUILDINGS {
		t.Errorf("with the only place hidden: %v", p)
	}
}

func TestAListOfBuildingsKeepsTheNearest(t *testing.T) {
	t.Parallel()
	var row []town.Building
	for x := 6000.0; x > 0; x-- {
		row = append(row, box(strings.Repeat("x", 128), x, -500, x+0.5, -499))
	}
	c := start(t, among(paperSite(t), append(row, tower)...))
	all := must(c.ListBuildings(c.ctx(), &irsv1.ListBuildingsRequest{}))
	b := all.GetBuildings()
	if len(b) != 5000 || all.GetOmittedCount() != 1001 || b[4999].GetRings()[0].GetX()[0] != 4999 {
		t.Errorf("%d buildings, and %d omitted", len(b), all.GetOmittedCount())
	}
	area := &irsv1.Rectangle{Center: &irsv1.Position{X: 20, Y: 40}, SizeXM: 12, SizeYM: 12}
	want := &irsv1.ListBuildingsResponse{Buildings: []*irsv1.Building{{
		Name: "tower", TopM: 60, Rings: []*irsv1.Ring{{X: []float64{25, 60, 60, 25}, Y: []float64{45, 45, 60, 60}}},
	}}}
	if got := must(c.ListBuildings(c.ctx(), &irsv1.ListBuildingsRequest{Area: area})); !proto.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	area.SizeXM = math.NaN()
	_, err := c.ListBuildings(c.ctx(), &irsv1.ListBuildingsRequest{Area: area})
	wantError(t, err, codes.InvalidArgument, "area")
}
