package server_test

import (
	"flag"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"

	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var soakRounds = flag.Int("soak-rounds", 40, "requests on each stream in each half of the soak")

func liveHeap() float64 {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / (1 << 20)
}

// It is not parallel, so that the heap is its own.
func TestAStreamThatNeverReadsHoldsUpNobody(t *testing.T) {
	c := start(t, paperSite(t))
	c.await(settled)
	// A window that grows would let the client itself hoard up to 16 MiB of unread replies.
	c.connect(c.conn.Target(), grpc.WithStaticStreamWindowSize(1<<20), grpc.WithStaticConnWindowSize(1<<20))
	request := &irsv1.ComputeBeamsRequest{Users: slices.Repeat([]*irsv1.User{paperUser}, 4)}

	// It shares the connection with the others, and sends until flow control stops it.
	var sent atomic.Int64
	deaf := must(c.StreamBeams(c.ctx()))
	go func() {
		for deaf.Send(request) == nil {
			sent.Add(1)
		}
	}()
	var last, quiet int64
	testenv.Eventually(t, "the deaf stream is blocked", func() bool {
		quiet++
		if sent.Load() != last {
			last = sent.Load()
			quiet = 0
		}
		return quiet > 30
	})

	var rounds []func()
	for range 99 {
		stream := must(c.StreamBeams(c.ctx()))
		rounds = append(rounds, func() {
			for range *soakRounds {
				_ = stream.Send(request) // Recv reports a failure
				if reply, err := stream.Recv(); len(reply.GetBeams()) != 4 {
					t.Errorf("%v, %v", reply.GetError(), err)
					return
				}
			}
		})
	}
	var heap [2]float64
	for half := range heap {
		var wg sync.WaitGroup
		for _, round := range rounds {
			wg.Go(round)
		}
		wg.Wait()
		heap[half] = liveHeap()
	}
	t.Logf("%d requests; the heap of client and server went from %.2f to %.2f MiB", 2*99**soakRounds, heap[0], heap[1])
	if heap[1] > heap[0]+2 || heap[1] > 64 {
		t.Error("memory is not flat")
	}
}
