package server_test

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const (
	packed8  = irsv1.PatternFormat_PATTERN_FORMAT_PACKED_8
	packed16 = irsv1.PatternFormat_PATTERN_FORMAT_PACKED_16
)

// unpack reads a pattern bit by bit, as the proto's comments describe it.
func unpack(t *testing.T, packing *irsv1.Packing, beam *irsv1.Beam) (phases []float32, states []byte) {
	t.Helper()
	packed, width := beam.GetPackedPattern(), int(packing.GetBits())
	values := make([]int, packing.GetElementCount())
	if len(packed) != (len(values)*width+7)/8 || len(beam.GetStates())+len(beam.GetPhasesRad()) > 0 {
		t.Fatalf("%v does not describe %v", packing, beam)
	}
	for i := range 8 * len(packed) {
		if packed[i/8]&(1<<(i%8)) != 0 {
			values[i/width] += 1 << (i % width) // a spare bit that is set lies past the end
		}
	}
	for _, v := range values {
		if packing.GetStateCount() > 0 {
			states = append(states, byte(v))
		} else {
			phases = append(phases, float32(2*math.Pi*float64(v)/float64(int(1)<<width)))
		}
	}
	return phases, states
}

func TestPackedPatternsGiveTheCoherenceThatTheyClaim(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		states int
		format irsv1.PatternFormat
		bits   uint32
	}{
		{0, packed8, 8},
		{0, packed16, 16},
		{2, packed8, 1},
		{3, packed8, 2},
		{4, packed16, 2},
		{5, packed8, 3},
		{8, packed8, 3},
		{16, packed8, 4},
		{17, packed8, 5},
		{64, packed8, 6},
		{100, packed16, 7},
		{256, packed8, 8},
	} {
		t.Run(fmt.Sprintf("%d-states-%d-bits", c.states, c.bits), func(t *testing.T) {
			s := paperSite(t)
			link := &s.Panels[0].Link
			for i := range c.states {
				link.Panel.States = append(link.Panel.States, cmplx.Rect(1, 2*math.Pi*float64(i)/float64(c.states)))
			}
			pose := geometry.Pose{Pan: -7, Tilt: -14}
			for columns := 1; columns <= 16; columns++ { // so that a pattern ends at every place in a word
				link.Panel.Grid.Rows, link.Panel.Grid.Columns = 5, columns
				request := &irsv1.ComputeBeamsRequest{Users: []*irsv1.User{paperUser}}
				plain := must(server.BeamsAt(t.Context(), s, &s.Panels[0], pose, request)).GetBeams()[0]
				request.PatternFormat = c.format
				reply := must(server.BeamsAt(t.Context(), s, &s.Panels[0], pose, request))
				beam := reply.GetBeams()[0]
				phases, states := unpack(t, reply.GetPacking(), beam)
				if reply.GetPacking().GetBits() != c.bits || !bytes.Equal(states, plain.GetStates()) {
					t.Fatalf("%v gives the states %v, want %v", reply.GetPacking(), states, plain.GetStates())
				}
				halfStep := math.Pi / float64(int(1)<<c.bits)
				for n, want := range plain.GetPhasesRad() {
					if math.Abs(math.Remainder(float64(phases[n]-want), 2*math.Pi)) > halfStep+2e-6 {
						t.Fatalf("element %d has the phase %v, want %v", n, phases[n], want)
					}
				}
				scene := oracle.At(link, pose)
				judge := func(phases []float32, states []byte) float64 {
					return scene.Coherence(reply.GetWeights(), phases, states)(r3.Vec{X: 30, Y: 80})
				}
				got, unpacked := judge(phases, states), judge(plain.GetPhasesRad(), plain.GetStates())
				if got < unpacked-0.001 || math.Abs(got-beam.GetCoherenceDb()) > 0.02 {
					t.Errorf("%d columns: %.4f dB, against %.4f unpacked and %.4f claimed",
						columns, got, unpacked, beam.GetCoherenceDb())
				}
			}
		})
	}
}

func TestEachRequestOnAStreamHasItsOwnFormat(t *testing.T) {
	t.Parallel()
	c := start(t, paperSite(t))
	c.await(settled)
	stream := must(c.StreamBeams(c.ctx()))
	ask := func(format irsv1.PatternFormat, users ...*irsv1.User) *irsv1.ComputeBeamsResponse {
		_ = stream.Send(&irsv1.ComputeBeamsRequest{PatternFormat: format, Users: users}) // Recv reports a failure
		return must(stream.Recv())
	}
	for _, format := range []irsv1.PatternFormat{packed16, packed8} {
		reply := ask(format, paperUser, tracked("a"))
		for _, beam := range reply.GetBeams() {
			unpack(t, reply.GetPacking(), beam)
		}
		if refused := ask(format, &irsv1.User{}).GetBeams()[0]; len(refused.GetPackedPattern()) > 0 {
			t.Errorf("a user without a beam has a pattern: %v", refused)
		}
		reply = ask(irsv1.PatternFormat_PATTERN_FORMAT_UNPACKED, paperUser)
		beam := reply.GetBeams()[0]
		if reply.GetPacking() != nil || len(beam.GetPackedPattern()) > 0 || len(beam.GetPhasesRad()) != 256 {
			t.Errorf("the unpacked reply is %v", reply)
		}
	}
	if reply := ask(9, paperUser); codes.Code(reply.GetError().GetCode()) != codes.InvalidArgument {
		t.Errorf("an unknown format gets %v", reply)
	}
	wantError(t, errOf(c.ApplyBeam(c.ctx(), &irsv1.ApplyBeamRequest{User: paperUser, PatternFormat: 9})),
		codes.InvalidArgument, "pattern_format: 9")
}

func TestTheLimitOfAReplyFollowsItsFormat(t *testing.T) {
	t.Parallel()
	for bits, format := range map[int]irsv1.PatternFormat{0: packed16, 3: packed8} {
		s := paperSite(t)
		panel := &s.Panels[0].Link.Panel
		panel.Grid.Rows, panel.Grid.Columns, panel.States = 64, 64, channel.UniformStates(bits)
		users := slices.Repeat([]*irsv1.User{paperUser}, server.MaxUsers)
		ask := func(n int) (*irsv1.ComputeBeamsResponse, error) {
			request := &irsv1.ComputeBeamsRequest{Users: users[:n], PatternFormat: format}
			return server.BeamsAt(t.Context(), s, &s.Panels[0], geometry.Pose{}, request)
		}
		c := start(t, s)
		c.await(settled)
		var fit int
		_, err := ask(len(users))
		_, advice, _ := strings.Cut(err.Error(), "; ")
		must(fmt.Sscanf(advice, "%d users would fit", &fit))
		wantError(t, errOf(ask(fit+1)), codes.ResourceExhausted, "users would fit")
		reply := must(c.ComputeBeams(c.ctx(), &irsv1.ComputeBeamsRequest{Users: users[:fit], PatternFormat: format}))
		if size := proto.Size(reply); size < server.MaxMessageBytes*99/100 {
			t.Errorf("%d users fill only %d bytes", fit, size)
		}
	}
}
