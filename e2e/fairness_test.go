//go:build unix

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protojson"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// call makes one call to a controller, and reads its reply.
type call func(context.Context) error

// caller prepares calls for beams, on a connection of their own.
type caller func(*testing.B, *daemon, *irsv1.ComputeBeamsRequest) call

func overGRPC(b *testing.B, d *daemon, request *irsv1.ComputeBeamsRequest) call {
	client := irsv1.NewBeamServiceClient(dial(b, d.address))
	return func(ctx context.Context) error { return errOf(client.ComputeBeams(ctx, request)) }
}

func overJSON(b *testing.B, d *daemon, request *irsv1.ComputeBeamsRequest) call {
	url := "http://" + d.awaitLog(b, `http=(\S+) `)[1] + irsv1.BeamService_ComputeBeams_FullMethodName
	body := must(protojson.Marshal(request))
	client := &http.Client{Transport: new(http.Transport)}
	b.Cleanup(client.CloseIdleConnections)
	return func(ctx context.Context) error {
		reply, err := client.Do(must(http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))))
		if err != nil {
			return err
		}
		defer reply.Body.Close()
		if reply.StatusCode != http.StatusOK {
			return fmt.Errorf("the reply is %s", reply.Status)
		}
		return errOf(io.Copy(io.Discard, reply.Body))
	}
}

func planning(b *testing.B, d *daemon, _ *irsv1.ComputeBeamsRequest) call {
	client := irsv1.NewRotationServiceClient(dial(b, d.address))
	return func(ctx context.Context) error { return errOf(client.PlanRotation(ctx, &irsv1.PlanRotationRequest{})) }
}

// timeBeside returns the times of light's calls as each heavy call is repeated without a pause, and
// how many of those were answered a second. It takes a second, or as long as one round of them needs.
func timeBeside(b *testing.B, light call, heavy []call) (times []time.Duration, rate float64) {
	began := time.Now()
	ctx, cancel := context.WithCancel(b.Context())
	var wg sync.WaitGroup
	defer wg.Wait()
	defer cancel()
	var count atomic.Int64
	for _, call := range heavy {
		wg.Go(func() {
			for ctx.Err() == nil {
				if err := call(ctx); err != nil && ctx.Err() == nil {
					b.Error(err)
					return
				}
				count.Add(1)
			}
		})
	}
	time.Sleep(50 * time.Millisecond) // for this load to begin, and the last to end
	for len(times) == 0 || time.Since(began) < time.Second || count.Load() < int64(len(heavy)) && !b.Failed() {
		start := time.Now()
		if err := light(ctx); err != nil {
			b.Fatal(err)
		}
		times = append(times, time.Since(start))
		time.Sleep(time.Millisecond) // a slot; without it, most samples would come from the best moments
	}
	return times, float64(count.Load()) / time.Since(began).Seconds()
}

// BenchmarkFairness gives one user's round trip under load as a ratio to that on the
// quiet controller. One iteration is a spell of each.
func BenchmarkFairness(b *testing.B) {
	wide := new(irsv1.ComputeBeamsRequest)
	for i := range 900 {
		position := &irsv1.Position{X: 15 + float64(i%30), Y: 65 + float64(i/30)}
		wide.Users = append(wide.Users, &irsv1.User{Position: position, UncertaintyM: 3})
	}
	twoBits := slices.Concat(largePanel, []string{"element_model:", "phase_bits: 2\n    element_model:"})
	for _, c := range []struct {
		name         string
		site         []string
		light, heavy caller
		callers      int
	}{
		{"grpc-beside-wide", twoBits, overGRPC, overGRPC, 8},
		{"json-beside-wide", twoBits, overJSON, overJSON, 8},
		{"grpc-beside-wide-json", twoBits, overGRPC, overJSON, 8},
		{"json-beside-wide-continuous", nil, overJSON, overJSON, 8},
		{"grpc-beside-planner", nil, overGRPC, planning, 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			d := startDaemon(b, "--site", quickSite(b, c.site...), "--http", "127.0.0.1:0")
			d.await(settled)
			light := c.light(b, d, oneUser)
			heavy := make([]call, c.callers)
			for i := range heavy {
				heavy[i] = c.heavy(b, d, wide)
			}
			var quiet, loaded []time.Duration
			var rates float64
			for b.Loop() {
				times, _ := timeBeside(b, light, nil)
				quiet = append(quiet, times...)
				times, rate := timeBeside(b, light, heavy)
				loaded = append(loaded, times...)
				rates += rate
			}
			for name, q := range map[string]float64{"p50": 0.5, "p99": 0.99} {
				b.ReportMetric(float64(quantile(quiet, q))/1e3, name+"-quiet-µs")
				b.ReportMetric(float64(quantile(loaded, q))/float64(quantile(quiet, q)), name+"-ratio")
			}
			b.ReportMetric(rates/float64(b.N), "heavy-calls/s")
			b.ReportMetric(0, "ns/op")
		})
	}
}
