//go:build unix

package e2e

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

type beamStream = grpc.BidiStreamingClient[irsv1.ComputeBeamsRequest, irsv1.ComputeBeamsResponse]

// echo is grpc-go with its default settings, and one fixed reply.
type echo struct {
	irsv1.UnimplementedBeamServiceServer
	reply irsv1.ComputeBeamsResponse
}

func (e *echo) StreamBeams(
	stream grpc.BidiStreamingServer[irsv1.ComputeBeamsRequest, irsv1.ComputeBeamsResponse],
) error {
	for {
		if _, err := stream.Recv(); err != nil {
			return err
		}
		if err := stream.Send(&e.reply); err != nil {
			return err
		}
	}
}

// serveEcho is the main function of the echo's process. It reads its reply
// from stdin, and listens on the address that is its argument.
func serveEcho() {
	var e echo
	if err := proto.Unmarshal(must(io.ReadAll(os.Stdin)), &e.reply); err != nil {
		panic(err)
	}
	network, scheme := "tcp", ""
	if strings.HasPrefix(os.Args[1], "unix:") {
		network, scheme = "unix", "unix:"
	}
	listener := must(net.Listen(network, strings.TrimPrefix(os.Args[1], scheme)))
	s := grpc.NewServer()
	irsv1.RegisterBeamServiceServer(s, &e)
	fmt.Printf("grpc=%s%s \n", scheme, listener.Addr())
	panic(s.Serve(listener))
}

func roundTrip(stream beamStream, request *irsv1.ComputeBeamsRequest) (*irsv1.ComputeBeamsResponse, time.Duration) {
	start := time.Now()
	_ = stream.Send(request) // Recv reports a failure
	reply := must(stream.Recv())
	took := time.Since(start)
	if len(reply.GetBeams()) != len(request.GetUsers()) {
		panic(reply.GetError())
	}
	return reply, took
}

// listenLike returns a free address on the transport of the given one.
func listenLike(b *testing.B, address string) string {
	if strings.HasPrefix(address, "unix:") {
		return socketAddress(b)
	}
	return "127.0.0.1:0"
}

// compareWithEcho alternates between the controller and an echo of its reply in
// short bursts, so that both meet the same noise. One iteration is one round trip to each.
func compareWithEcho(b *testing.B, d *daemon, request *irsv1.ComputeBeamsRequest) {
	streams := [2]beamStream{must(d.StreamBeams(b.Context()))}
	reply, _ := roundTrip(streams[0], request)
	cmd := exec.Command(must(os.Executable()), listenLike(b, d.address))
	cmd.Env = append(os.Environ(), "HELIOSTAT_TEST_ROLE=echo")
	cmd.Stdin = strings.NewReader(string(must(proto.Marshal(reply))))
	streams[1] = must(attach(b, launch(b, cmd)).StreamBeams(b.Context()))

	var times [2][]time.Duration
	for i := 0; b.Loop(); i++ {
		for range 2 {
			side := i / 50 % 2
			_, took := roundTrip(streams[side], request)
			times[side] = append(times[side], took)
		}
	}
	if len(times[1]) == 0 {
		return // too short a run to compare
	}
	for name, q := range map[string]float64{"p50": 0.5, "p99": 0.99} {
		ours, bare := quantile(times[0], q), quantile(times[1], q)
		b.ReportMetric(float64(ours)/1e3, name+"-µs")
		b.ReportMetric(float64(bare)/1e3, name+"-echo-µs")
		b.ReportMetric(float64(ours)/float64(bare), name+"-ratio")
	}
	b.ReportMetric(0, "ns/op")
}

// keepBusy has the mount swing and the planner run without a pause, until the benchmark ends.
func keepBusy(b *testing.B, d *daemon) {
	client := irsv1.NewRotationServiceClient(dial(b, d.address))
	var wg sync.WaitGroup
	repeat := func(work func(ctx context.Context, i int) error) {
		wg.Go(func() {
			for i := 0; b.Context().Err() == nil; i++ {
				if err := work(b.Context(), i); err != nil && b.Context().Err() == nil {
					b.Error(err)
					return
				}
			}
		})
	}
	repeat(func(ctx context.Context, i int) error {
		pose := &irsv1.Pose{PanDeg: float64(i%2*60 - 30), TiltDeg: -10}
		return errOf(client.Move(ctx, &irsv1.MoveRequest{Pose: pose}))
	})
	repeat(func(ctx context.Context, _ int) error {
		return errOf(client.PlanRotation(ctx, &irsv1.PlanRotationRequest{}))
	})
	b.Cleanup(wg.Wait)
}

func BenchmarkLatency(b *testing.B) {
	many := &irsv1.ComputeBeamsRequest{Users: slices.Repeat(oneUser.GetUsers(), 64)}
	packed := &irsv1.ComputeBeamsRequest{
		Users: many.GetUsers(), PatternFormat: irsv1.PatternFormat_PATTERN_FORMAT_PACKED_8,
	}
	twoBits := slices.Concat(largePanel, []string{"element_model:", "phase_bits: 2\n    element_model:"})
	for _, c := range []struct {
		name    string
		site    []string
		request *irsv1.ComputeBeamsRequest
		busy    bool
	}{
		{"settled", nil, oneUser, false},
		{"observed", []string{"rectangle: {center: [30, 80, 0], size: [10, 10]}", "observed: {}"}, oneUser, false},
		{"moving-and-planning", []string{"speed_deg_s: 100", "speed_deg_s: 20"}, oneUser, true},
		{"64-users-4096-elements", largePanel, many, false},
		{"64-users-4096-elements-packed", largePanel, packed, false},
		{"64-users-4096-elements-2bit", twoBits, many, false},
		{"64-users-4096-elements-2bit-packed", twoBits, packed, false},
	} {
		measure := func(b *testing.B, address string) {
			d := startDaemon(b, "--site", quickSite(b, c.site...), "--listen", address)
			d.await(settled)
			if c.busy {
				keepBusy(b, d)
			}
			compareWithEcho(b, d, c.request)
		}
		b.Run(c.name, func(b *testing.B) { measure(b, "127.0.0.1:0") })
		b.Run(c.name+"-unix", func(b *testing.B) { measure(b, socketAddress(b)) })
	}
}
