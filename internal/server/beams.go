package server

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop/crowd"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// MaxUsers bounds the users of one request.
const MaxUsers = 4096

func (a *api) ComputeBeams(
	ctx context.Context, request *irsv1.ComputeBeamsRequest,
) (*irsv1.ComputeBeamsResponse, error) {
	b := new(batch)
	return &b.reply, a.computeBeams(ctx, b, request)
}

// batches lends memory to streams for one request at a time, so that an idle stream holds none.
var batches = sync.Pool{New: func() any { return new(batch) }}

func (a *api) StreamBeams(
	stream grpc.BidiStreamingServer[irsv1.ComputeBeamsRequest, irsv1.ComputeBeamsResponse],
) error {
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		b := batches.Get().(*batch)
		if err := a.computeBeams(stream.Context(), b, request); err != nil {
			s := toStatus(err)
			b.reply.Error = &irsv1.Error{Code: int32(s.Code()), Message: s.Message()}
		}
		// Send has encoded the reply when it returns, and nothing here keeps messages for later.
		err = stream.Send(&b.reply)
		batches.Put(b)
		if err != nil {
			return err
		}
	}
}

func (a *api) computeBeams(ctx context.Context, b *batch, request *irsv1.ComputeBeamsRequest) error {
	start := time.Now()
	b.reply = irsv1.ComputeBeamsResponse{Sequence: request.GetSequence()}
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return err
	}
	if err := b.read(a.fleet.Site, &r.Panel().Link, request); err != nil {
		return err
	}
	b.sightings = b.sightings[:0]
	for i, u := range b.users {
		if r.CanSee(u.Position) {
			id := request.GetUsers()[i].GetId()
			b.sightings = append(b.sightings, crowd.Sighting{ID: id, Position: u.Position})
		}
	}
	r.Crowd().Glimpse(start, b.sightings)
	view, err := r.View()
	if err != nil {
		b.reply.MountState = mountStates[view.State]
		return err
	}
	err = a.answer(ctx, b, r, view, request)
	if err != nil {
		b.reply = irsv1.ComputeBeamsResponse{Sequence: request.GetSequence()}
	}
	if b.crowded {
		shed(&b.reply)
	}
	a.metrics.served(r, len(b.users), time.Since(start))
	return err
}

// fill computes the beams of the batch, and takes a step of each of its tracks.
func (a *api) fill(ctx context.Context, b *batch, r *rig.Rig, view rig.View, request *irsv1.ComputeBeamsRequest) error {
	err := b.compute(ctx, r.Panel(), view, request)
	for i, u := range request.GetUsers() {
		if err == nil && u.GetTracking() != nil {
			err = cmp.Or(ctx.Err(), b.serveTracked(a.fleet.Site, r, view, i, u))
		}
	}
	return cmp.Or(err, b.pack(ctx))
}

// BeamsAt answers a request as a controller would whose panel had settled at the pose.
// It keeps no tracks, and says so to a user with `tracking`.
func BeamsAt(
	ctx context.Context, s *site.Site, panel *site.Panel, pose geometry.Pose, request *irsv1.ComputeBeamsRequest,
) (*irsv1.ComputeBeamsResponse, error) {
	b := new(batch)
	if err := b.read(s, &panel.Link, request); err != nil {
		return nil, err
	}
	view := rig.View{Table: fastloop.NewPanel(panel.Link).At(pose), Epoch: 1, State: actuator.Settled}
	if err := b.compute(ctx, panel, view, request); err != nil {
		return nil, err
	}
	for i, u := range request.GetUsers() {
		if u.GetTracking() != nil {
			b.messages[i].refuse(u.GetId(), cannotTrack)
		}
	}
	return &b.reply, b.pack(ctx)
}

// batch is a reply with the memory behind it.
type batch struct {
	reply     irsv1.ComputeBeamsResponse
	pose      irsv1.Pose
	users     []fastloop.User
	faults    []error // why each user's position could not be read
	sightings []crowd.Sighting
	beams     []fastloop.Beam
	messages  []*beamMessage
	listed    []*irsv1.Beam // the same, as the reply takes them
	incidence direction
	packer    packer
	crowded   bool           // the reply may have no room for every field
	tracked   map[string]int // the place in the request of each track so far
	reports   []track.Report
}

// read checks the request and takes its users.
func (b *batch) read(s *site.Site, link *channel.Link, request *irsv1.ComputeBeamsRequest) error {
	users := request.GetUsers()
	if err := checkUserCount(len(users)); err != nil {
		return err
	}
	if _, known := irsv1.WeightFormat_name[int32(request.GetWeightFormat())]; !known {
		return status.Errorf(codes.InvalidArgument, "weight_format: %d is not a format", request.GetWeightFormat())
	}
	if err := b.packer.choose(&link.Panel, request.GetPatternFormat()); err != nil {
		return err
	}
	fit, crowded := roomFor(link, b.packer.patternBytes(), users)
	b.crowded = crowded
	if fit < len(users) {
		return status.Errorf(codes.ResourceExhausted,
			"users: the reply for %d would be over the limit of 4 MiB; %d users would fit, so split the batch",
			len(users), fit)
	}
	b.users, b.faults = b.users[:0], b.faults[:0]
	clear(b.tracked)
	for _, u := range users {
		user, err := decodeUser(s, u)
		b.users = append(b.users, user)
		b.faults = append(b.faults, err)
	}
	return nil
}

// decodeUser returns a user with a position. One who is tracked, or whose position
// is at fault, is nowhere: that costs no beam, and is no sighting.
func decodeUser(s *site.Site, u *irsv1.User) (fastloop.User, error) {
	nowhere := fastloop.User{Position: r3.Vec{X: math.NaN()}}
	if u.GetTracking() != nil {
		return nowhere, nil
	}
	position, err := decodePosition(s, "position", u.GetPosition())
	if err != nil {
		return nowhere, err
	}
	return fastloop.User{Position: position, Uncertainty: u.GetUncertaintyM()}, nil
}

func checkUserCount(n int) error {
	if n > MaxUsers {
		return status.Errorf(codes.InvalidArgument,
			"users: %d is over the limit of %d a request, so split the batch", n, MaxUsers)
	}
	return nil
}

// steer computes the beams that a panel of its kind takes.
func steer(ctx context.Context, panel *site.Panel, view rig.View, dst []fastloop.Beam, users []fastloop.User) error {
	if panel.Steering == site.ByAngles {
		return view.Table.Pencils(ctx, dst, users)
	}
	return view.Table.Beams(ctx, dst, users)
}

// compute fills in the reply for the users that read took, but for the beams of those who are tracked.
func (b *batch) compute(
	ctx context.Context, panel *site.Panel, view rig.View, request *irsv1.ComputeBeamsRequest,
) error {
	n := len(b.users)
	b.beams = slices.Grow(b.beams[:0], n)[:n]
	if err := steer(ctx, panel, view, b.beams, b.users); err != nil {
		return err
	}
	for len(b.messages) < n {
		m := new(beamMessage)
		b.messages = append(b.messages, m)
		b.listed = append(b.listed, &m.Beam)
	}
	for i, u := range request.GetUsers() {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.messages[i].encode(u.GetId(), &b.beams[i], &b.incidence)
		if b.faults[i] != nil {
			b.messages[i].Problem = b.faults[i].Error()
		}
	}

	reply := &b.reply
	b.pose.PanDeg, b.pose.TiltDeg = view.Table.Pose.Pan, view.Table.Pose.Tilt
	reply.Pose, reply.PoseEpoch = &b.pose, view.Epoch
	reply.MountState = mountStates[view.State]
	reply.Beams = b.listed[:n]
	switch weights := view.Table.Weights; {
	case request.GetKnownPoseEpoch() == view.Epoch:
	case request.GetWeightFormat() == irsv1.WeightFormat_WEIGHT_FORMAT_Q15:
		reply.WeightsQ15, reply.WeightsQ15Scale = weights.Q15, weights.Q15Scale
	default:
		reply.Weights = weights.Float
	}
	return nil
}
