package server

import (
	"fmt"
	"testing"

	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// answering returns a function that answers for walking users as a stream does, down to the reply's bytes.
func answering(t testing.TB, users, bits int, format irsv1.PatternFormat) func() {
	s, err := site.Parse("site", []byte(examples.Paper))
	if err != nil {
		t.Fatal(err)
	}
	panel := &s.Panels[0]
	panel.Link.Panel.States = channel.UniformStates(bits)
	view := rig.View{Table: fastloop.NewPanel(panel.Link).At(geometry.Pose{}), Epoch: 1}
	request := &irsv1.ComputeBeamsRequest{PatternFormat: format}
	for i := range users {
		request.Users = append(request.Users, &irsv1.User{Position: &irsv1.Position{X: 30, Y: float64(i)}})
	}
	var b batch
	var wire []byte
	return func() {
		for _, u := range request.GetUsers() {
			u.Position.X += 1e-6
		}
		if err := b.read(s, &panel.Link, request); err != nil {
			t.Fatal(err)
		}
		if err := b.compute(t.Context(), panel, view, request); err != nil {
			t.Fatal(err)
		}
		if err := b.pack(t.Context()); err != nil {
			t.Fatal(err)
		}
		wire, err = proto.MarshalOptions{}.MarshalAppend(wire[:0], &b.reply)
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestUsersWithPositionsAllocateNothingOnAStream(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector, which CI runs with -short, makes a sync.Pool drop what it holds")
	}
	for _, bits := range []int{0, 3} {
		for format, name := range irsv1.PatternFormat_name {
			if n := testing.AllocsPerRun(20, answering(t, 64, bits, irsv1.PatternFormat(format))); n > 0 {
				t.Errorf("%g allocations a request, with %d bits and %s", n, bits, name)
			}
		}
	}
}

func BenchmarkAnswer(b *testing.B) {
	for _, users := range []int{1, 64} {
		b.Run(fmt.Sprint(users), func(b *testing.B) {
			answer := answering(b, users, 0, irsv1.PatternFormat_PATTERN_FORMAT_UNPACKED)
			for b.Loop() {
				answer()
			}
		})
	}
}
