package server_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

type (
	step  = irsv1.CharacterizeRequest
	reply = irsv1.CharacterizeResponse
)

var receiver = r3.Vec{X: 30, Y: 80}

func startAt(at *irsv1.Position, poses uint32) *step {
	start := &irsv1.CharacterizationStart{Receiver: at, MaxPoses: poses}
	return &step{Step: &irsv1.CharacterizeRequest_Start{Start: start}}
}

func proceed(yes bool) *step { return &step{Step: &irsv1.CharacterizeRequest_Proceed{Proceed: yes}} }
func accept(yes bool) *step  { return &step{Step: &irsv1.CharacterizeRequest_Accept{Accept: yes}} }
func heard(dBm float64) *step {
	return &step{Step: &irsv1.CharacterizeRequest_PowerDbm{PowerDbm: dBm}}
}

func poseOf(p *irsv1.Pose) geometry.Pose {
	return geometry.Pose{Pan: p.GetPanDeg(), Tilt: p.GetTiltDeg()}
}

// survey is the caller's side of a characterization.
type survey struct {
	grpc.BidiStreamingClient[step, reply]
}

func (c *controller) survey(ctx context.Context) survey { return survey{must(c.Characterize(ctx))} }

func (s survey) turn(request *step) (*reply, error) {
	_ = s.Send(request) // Recv reports a failure
	return s.Recv()
}

func (s survey) route() (*reply, error) { return s.turn(startAt(paperUser.GetPosition(), 0)) }

// leave answers probes until the mount is far from where it stood.
func (s survey) leave() survey {
	origin := poseOf(must(s.route()).GetRoute().GetStartPose())
	for r := must(s.turn(proceed(true))); poseOf(r.GetProbe().GetPose()).Distance(origin) < 5; {
		r = must(s.turn(heard(-70)))
	}
	return s
}

// answer agrees to the route and answers every probe. It returns what follows them.
func (s survey) answer(power func(*irsv1.Probe) float64) (*reply, error) {
	r, err := s.turn(proceed(true))
	for err == nil && r.GetProbe() != nil {
		r, err = s.turn(heard(power(r.GetProbe())))
	}
	return r, err
}

// cosinePanel returns a radio whose elements are not the site file's.
func (c *controller) cosinePanel() *radiosim.Radio {
	radio := &radiosim.Radio{Link: c.site.Panels[0].Link, Noise: 0.5, Rand: rand.New(rand.NewPCG(1, 1))}
	radio.Link.NoiseDBm -= 30
	radio.Link.Panel.Model = channel.Cosine
	radio.Link.Panel.CosineExponent = 2
	return radio
}

func trueSNR(radio *radiosim.Radio, pose *irsv1.Pose, weights []float32, beam *irsv1.Beam) float64 {
	return must(radio.SNR(poseOf(pose), weights, beam.GetPhasesRad(), beam.GetStates(), receiver))
}

func readings(radio *radiosim.Radio) func(*irsv1.Probe) float64 {
	return func(p *irsv1.Probe) float64 {
		return radio.Reading(trueSNR(radio, p.GetPose(), p.GetWeights(), p.GetBeam()))
	}
}

// wantAsBefore checks, on fake time, that a run has left no trace and the rig is free.
func (c *controller) wantAsBefore(before *irsv1.Panel) {
	c.t.Helper()
	time.Sleep(time.Minute)
	now := c.await(settled)
	if !proto.Equal(now.GetPose(), before.GetPose()) || now.GetMode() != before.GetMode() ||
		now.GetDecision() != before.GetDecision() || now.GetCharacterization() != nil {
		c.t.Errorf("the panel was %v\nand is %v", before, now)
	}
}

func TestCharacterizationAppliesOnlyWhatIsAccepted(t *testing.T) {
	t.Parallel()
	s := paperSite(t)
	s.Panels[0].Target = site.Target{Point: &receiver}
	s.Panels[0].Link.Panel.States = channel.UniformStates(1)
	s.Panels[0].Mount.Speed = 3000
	c := start(t, s)
	radio := c.cosinePanel()
	radio.Link.Panel.States = []complex128{1, -0.5}
	served := func() float64 {
		c.await(settled)
		r := must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{paperUser}}))
		return channel.DB(trueSNR(radio, r.GetPose(), r.GetWeights(), r.GetBeams()[0]))
	}
	guessed := served()
	for _, verdict := range []bool{false, true} {
		before := c.await(settled)
		run := c.survey(c.ctx())
		route := must(run.route()).GetRoute()
		result := must(run.answer(readings(radio))).GetResult()
		states := result.GetStates()
		apart := states[0].GetGainDb() - states[1].GetGainDb()
		if result.GetElementModel() != "cosine" || math.Abs(result.GetCosineExponent()-2) > 0.3 ||
			math.Abs(apart-6) > 1.5 || len(result.GetPoints()) != len(route.GetPoses()) {
			t.Errorf("%v", result)
		}
		// Plans count the mean loss of the states, which is the same at every pose.
		continuous := c.cosinePanel()
		continuous.Link.Panel.States = nil
		best := func(plan *irsv1.RatedPose) float64 {
			pose := poseOf(plan.GetPose())
			return channel.DB(continuous.BestSNR(pose, continuous.Weights(pose), receiver))
		}
		if gain := best(result.GetNewPlan()) - best(result.GetOldPlan()); math.Abs(gain-result.GetGainDb()) > 0.7 {
			t.Errorf("the new plan gains %.2f dB, not %.2f", gain, result.GetGainDb())
		}
		if waiting := c.await(settled); !proto.Equal(waiting.GetPose(), before.GetPose()) {
			t.Errorf("the verdict is awaited at %v, not %v", waiting.GetPose(), before.GetPose())
		}
		applied := must(run.turn(accept(verdict))).GetApplied()
		won := served() - guessed
		shown := c.await(settled).GetCharacterization()
		if applied != verdict || (shown != nil) != verdict || !verdict && won != 0 || verdict && won < 6 {
			t.Errorf("accept %v: applied %v, with %v; it won %.2f dB", verdict, applied, shown, won)
		}
	}
	cleared := must(c.ClearCharacterization(c.ctx(), &irsv1.ClearCharacterizationRequest{})).GetPanel()
	if cleared.GetCharacterization() != nil || math.Abs(served()-guessed) > 0.3 {
		t.Error("the characterization was not cleared")
	}
}

func TestTheRouteIsAsAnnounced(t *testing.T) {
	onFakeTime(t, func(t *testing.T, c *controller) {
		before := c.await(settled)
		run := c.survey(c.ctx())
		route := must(run.route()).GetRoute()
		box := geometry.Limits{
			Pan:  geometry.Between(route.GetMinPose().GetPanDeg(), route.GetMaxPose().GetPanDeg()).Widen(0.1),
			Tilt: geometry.Between(route.GetMinPose().GetTiltDeg(), route.GetMaxPose().GetTiltDeg()).Widen(0.1),
		}
		var pan, tilt float64
		last := before.GetPose()
		visit := func(pose *irsv1.Pose) {
			if err := box.Check(poseOf(pose)); err != nil {
				t.Error(err)
			}
			pan += math.Abs(pose.GetPanDeg() - last.GetPanDeg())
			tilt += math.Abs(pose.GetTiltDeg() - last.GetTiltDeg())
			last = pose
		}
		read := readings(c.cosinePanel())
		must(run.answer(func(p *irsv1.Probe) float64 {
			visit(c.await(settled).GetPose())
			return read(p)
		}))
		visit(c.await(settled).GetPose())
		if math.Abs(pan-route.GetPanTravelDeg())+math.Abs(tilt-route.GetTiltTravelDeg()) > 1 {
			t.Errorf("it turned %.1f° and %.1f° on %v", pan, tilt, route)
		}
	})
}

func TestEveryEndOfACharacterizationPutsTheMountBack(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*testing.T, *controller){
		"declined": func(t *testing.T, c *controller) {
			moves := c.await(settled).GetMoveCount()
			run := c.survey(c.ctx())
			must(run.route())
			if r := must(run.turn(proceed(false))); r.GetProbe() != nil || c.await(settled).GetMoveCount() != moves {
				t.Errorf("it went on with %v", r)
			}
		},
		"bad start": func(t *testing.T, c *controller) {
			for words, request := range map[string]*step{
				"start: is required":          heard(1),
				"start.receiver: is required": startAt(nil, 0),
				"start.max_poses: 31":         startAt(paperUser.GetPosition(), 31),
			} {
				wantError(t, errOf(c.survey(c.ctx()).turn(request)), codes.InvalidArgument, words)
			}
		},
		"no consent": func(t *testing.T, c *controller) {
			run := c.survey(c.ctx())
			must(run.route())
			wantError(t, errOf(run.turn(accept(true))), codes.InvalidArgument, "proceed: is required")
		},
		"bad power": func(t *testing.T, c *controller) {
			err := errOf(c.survey(c.ctx()).leave().turn(heard(math.NaN())))
			wantError(t, err, codes.InvalidArgument, "power_dbm: NaN")
		},
		"noise": func(t *testing.T, c *controller) {
			run, rng := c.survey(c.ctx()), rand.New(rand.NewPCG(1, 1))
			must(run.route())
			err := errOf(run.answer(func(*irsv1.Probe) float64 { return -90 + rng.NormFloat64() }))
			wantError(t, err, codes.FailedPrecondition, "refused")
		},
		"closed": func(t *testing.T, c *controller) {
			run := c.survey(c.ctx()).leave()
			_ = run.CloseSend() // Recv reports a failure
			wantError(t, errOf(run.Recv()), codes.Aborted, "where power_dbm was due")
		},
		"cancelled": func(t *testing.T, c *controller) {
			ctx, cancel := context.WithCancel(c.ctx())
			defer cancel()
			c.survey(ctx).leave()
			wantError(t, errOf(c.survey(c.ctx()).route()), codes.FailedPrecondition, "characterization is under way")
		},
		"silent": func(t *testing.T, c *controller) {
			wantError(t, errOf(c.survey(c.ctx()).leave().Recv()), codes.DeadlineExceeded, "power_dbm was due")
		},
	} {
		t.Run(name+" in auto", func(t *testing.T) {
			onFakeTime(t, func(t *testing.T, c *controller) {
				defer c.wantAsBefore(c.await(settled))
				end(t, c)
			})
		})
		t.Run(name+" in manual", func(t *testing.T) {
			onFakeTime(t, func(t *testing.T, c *controller) {
				must(c.Move(c.ctx(), &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: -7, TiltDeg: 3}}))
				defer c.wantAsBefore(c.await(settled))
				end(t, c)
			})
		})
	}
}

func TestStopEndsACharacterizationWithoutWaitingForItsCaller(t *testing.T) {
	onFakeTime(t, func(t *testing.T, c *controller) {
		before := c.await(settled)
		run := c.survey(c.ctx()).leave()
		stopped := must(c.Stop(c.ctx(), &irsv1.StopRequest{})).GetPanels()[0]
		wantError(t, errOf(run.Recv()), codes.Aborted, "by Stop")
		wantError(t, errOf(c.survey(c.ctx()).route()), codes.FailedPrecondition, "stopped")
		c.wantAsBefore(stopped)
		must(c.Resume(c.ctx(), &irsv1.ResumeRequest{}))
		time.Sleep(time.Minute)
		if now := c.await(settled).GetPose(); poseOf(now).Distance(poseOf(before.GetPose())) > 0.1 {
			t.Errorf("it resumed at %v, not %v", now, before.GetPose())
		}
	})
}

func TestAMoveTakesTheMountFromACharacterization(t *testing.T) {
	onFakeTime(t, func(t *testing.T, c *controller) {
		run := c.survey(c.ctx()).leave()
		moved := must(c.Move(c.ctx(), &irsv1.MoveRequest{Pose: &irsv1.Pose{PanDeg: -7}})).GetPanel()
		wantError(t, errOf(run.Recv()), codes.Aborted, "by Move")
		moved.Decision = "stays: manual mode; `controller resume` returns to automatic"
		c.wantAsBefore(moved)
	})
}

func TestAPointsPlanHasTheSNROfItsRealBeam(t *testing.T) {
	t.Parallel()
	s := paperSite(t, "continuous")
	s.Panels[0].Link.Panel.States = channel.UniformStates(1)
	c := start(t, s)
	c.await(settled)
	point := &irsv1.Target{Kind: &irsv1.Target_Point{Point: server.EncodePosition(receiver)}}
	plan := func(panel string, target *irsv1.Target) *irsv1.Plan {
		return must(c.PlanRotation(c.ctx(), &irsv1.PlanRotationRequest{Panel: panel, Target: target})).GetPlan()
	}
	if plan("continuous", point).GetBeam() != nil || plan("roof", nil).GetBeam() != nil {
		t.Error("an area, or a continuous panel, has a beam's SNR")
	}
	p := plan("roof", point)
	must(c.Move(c.ctx(), &irsv1.MoveRequest{Panel: "roof", Pose: p.GetPose()}))
	r := must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Panel: "roof", Users: []*irsv1.User{paperUser}}))
	truth := channel.DB(trueSNR(&radiosim.Radio{Link: s.Panels[0].Link}, r.GetPose(), r.GetWeights(), r.GetBeams()[0]))
	if math.Abs(p.GetBeamSnrDb()-truth) > 0.1 {
		t.Errorf("the plan says %.2f dB, and the beam gives %.2f", p.GetBeamSnrDb(), truth)
	}
}
