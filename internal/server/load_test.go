package server_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var manyUsers = slices.Repeat([]*irsv1.User{paperUser}, 900)

// fillPool takes every place of every class, until free is called.
func (c *controller) fillPool() (free func()) {
	ctx, cancel := context.WithCancel(c.ctx())
	var started, ended sync.WaitGroup
	for _, class := range []fair.Class{fair.Beams, fair.Searches, fair.Plans} {
		started.Add(1)
		ended.Go(func() {
			_ = c.config.Fleet.Pool.Insist(ctx, class, fair.Places, func(context.Context) error {
				started.Done()
				<-ctx.Done()
				return nil
			})
		})
	}
	started.Wait()
	return func() {
		cancel()
		ended.Wait()
	}
}

func TestABusyControllerRefusesHeavyWorkAndDoesLightWork(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	ctx := c.ctx()
	many := &irsv1.ComputeBeamsRequest{Users: manyUsers, Sequence: 7}
	one := &irsv1.ComputeBeamsRequest{Users: manyUsers[:1]}
	search := &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{{Id: "lost", Tracking: &irsv1.Tracking{}}}}
	heavyCalls := func() []error {
		return []error{
			errOf(c.ComputeBeams(ctx, many)),
			errOf(c.ComputeBeams(ctx, search)),
			errOf(c.ChoosePaths(ctx, &irsv1.ChoosePathsRequest{Users: manyUsers})),
			errOf(c.PlanRotation(ctx, &irsv1.PlanRotationRequest{})),
			errOf(c.GetCoverage(ctx, &irsv1.GetCoverageRequest{})),
			errOf(c.GetPoseMap(ctx, &irsv1.GetPoseMapRequest{})),
		}
	}
	stream := must(c.StreamBeams(ctx))
	ask := func(request *irsv1.ComputeBeamsRequest) *irsv1.ComputeBeamsResponse {
		_ = stream.Send(request) // Recv reports a failure
		return must(stream.Recv())
	}

	free := c.fillPool()
	for _, err := range heavyCalls() {
		wantError(t, err, codes.ResourceExhausted, "busy")
	}
	if reply := ask(many); reply.GetError().GetCode() != int32(codes.ResourceExhausted) || reply.GetSequence() != 7 {
		t.Errorf("on a stream: %v", reply)
	}
	if reply := ask(one); len(reply.GetBeams()) != 1 {
		t.Errorf("one user: %v", reply)
	}
	must(c.ChoosePaths(ctx, &irsv1.ChoosePathsRequest{Users: one.GetUsers()}))
	must(c.Stop(ctx, &irsv1.StopRequest{}))

	free()
	for i, err := range heavyCalls() {
		if err != nil {
			t.Errorf("call %d, once there is room: %v", i, err)
		}
	}
	if reply := ask(many); len(reply.GetBeams()) != len(manyUsers) {
		t.Errorf("on a stream, once there is room: %v", reply.GetError())
	}
}

func TestACancelledCallLeavesTheQueue(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	pool := c.config.Fleet.Pool
	// Jobs that take no places and never give way hold every lane, so the call can only wait.
	var wg sync.WaitGroup
	t.Cleanup(wg.Wait)
	var holders atomic.Int64
	for range runtime.GOMAXPROCS(0) {
		wg.Go(func() {
			_ = pool.Do(c.ctx(), fair.Beams, 0, func(ctx context.Context) error {
				holders.Add(1)
				<-ctx.Done()
				return nil
			})
		})
	}
	testenv.Eventually(t, "the lanes are held", func() bool { return int(holders.Load()) == runtime.GOMAXPROCS(0) })
	ended, end := context.WithCancel(c.ctx())
	end()
	isQueued := func() bool { return errors.Is(pool.Do(ended, fair.Beams, fair.Places, nil), fair.ErrBusy) }

	ctx, cancel := context.WithCancel(c.ctx())
	wg.Go(func() {
		for ctx.Err() == nil { // isQueued takes every place for a moment
			_, _ = c.ComputeBeams(ctx, &irsv1.ComputeBeamsRequest{Users: manyUsers})
		}
	})
	testenv.Eventually(t, "the call is queued", isQueued)
	cancel()
	testenv.Eventually(t, "the call has left", func() bool { return !isQueued() })
}

func TestALargeReplyIsTheSameAsJSON(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t), func(config *server.Config) { config.HTTP = testenv.Listen(t) })
	c.await(settled)
	request := &irsv1.ComputeBeamsRequest{Users: slices.Clone(manyUsers[:70])}
	request.Users[0] = &irsv1.User{Id: `"beams":[`}
	want := must(c.ComputeBeams(c.ctx(), request))
	post := func(method string, reply any) {
		url := "http://" + c.config.HTTP.Addr().String() + method
		response, err := http.Post(url, "application/json", bytes.NewReader(must(protojson.Marshal(request))))
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		if err := json.NewDecoder(response.Body).Decode(reply); err != nil {
			t.Fatal(err)
		}
	}
	var unary json.RawMessage
	var streamed struct{ Result json.RawMessage }
	post(irsv1.BeamService_ComputeBeams_FullMethodName, &unary)
	post(irsv1.BeamService_StreamBeams_FullMethodName, &streamed)
	for name, text := range map[string][]byte{"ComputeBeams": unary, "StreamBeams": streamed.Result} {
		got := new(irsv1.ComputeBeamsResponse)
		if err := protojson.Unmarshal(text, got); err != nil || !proto.Equal(got, want) {
			t.Errorf("%s gave other beams than over gRPC: %v", name, err)
		}
	}
}
