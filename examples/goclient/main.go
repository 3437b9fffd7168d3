// Goclient streams beams for a user who walks across the paper's area.
//
//	go run ./examples/goclient -server 127.0.0.1:50051
//
// example_test.go has a shorter client, which runs against a controller of its own.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func main() {
	server := flag.String("server", "127.0.0.1:50051", "the controller's address, HOST:PORT or unix:PATH")
	panel := flag.String("panel", "", "the panel's name, where the site has several")
	flag.Parse()
	if err := walk(*server, *panel); err != nil {
		log.Fatal(err)
	}
}

func walk(server, panel string) error {
	conn, err := grpc.NewClient(server, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()
	stream, err := irsv1.NewBeamServiceClient(conn).StreamBeams(context.Background())
	if err != nil {
		return err
	}

	var weights []float32 // they come only when the pose has changed
	var epoch uint64
	for step := range uint64(11) {
		position := &irsv1.Position{X: 25 + float64(step), Y: 80}
		// If this fails, Recv says why.
		_ = stream.Send(&irsv1.ComputeBeamsRequest{
			Panel: panel, Sequence: step, KnownPoseEpoch: epoch,
			PatternFormat: irsv1.PatternFormat_PATTERN_FORMAT_PACKED_8,
			Users:         []*irsv1.User{{Id: "walker", Position: position}},
		})
		reply, err := stream.Recv()
		if err != nil {
			return err
		}
		if reply.GetError() != nil { // the mount may be homing; the stream lives on
			fmt.Println("no beam:", reply.GetError().GetMessage())
		} else {
			if reply.GetPoseEpoch() != epoch {
				weights, epoch = reply.GetWeights(), reply.GetPoseEpoch()
			}
			beam := reply.GetBeams()[0]
			pattern := unpack(beam.GetPackedPattern(), reply.GetPacking())
			fmt.Printf("x = %g m: %v, %.2f dB, %d elements, %d weights, pattern %v...\n", position.GetX(),
				beam.GetStatus(), beam.GetSnrDb(), len(pattern), len(weights)/2, pattern[:min(8, len(pattern))])
		}
		time.Sleep(50 * time.Millisecond)
	}
	return stream.CloseSend()
}

// unpack returns each element's state, or with continuous phases its phase in 2^bits steps of a turn.
func unpack(packed []byte, packing *irsv1.Packing) []uint16 {
	if len(packed) == 0 { // the user got no beam
		return nil
	}
	bits := packing.GetBits()
	values := make([]uint16, packing.GetElementCount())
	var window, held uint32 // the bits that are read but not yet used, and their number
	for n := range values {
		for ; held < bits; held += 8 {
			window |= uint32(packed[0]) << held
			packed = packed[1:]
		}
		values[n] = uint16(window & (1<<bits - 1))
		window >>= bits
		held -= bits
	}
	return values
}
