// Package simtest is a test bench for simulated firmware.
package simtest

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/rotator"
)

// Bench steps a firmware by hand.
type Bench struct {
	T        *testing.T
	Firmware motorsim.Firmware
	Now      time.Duration
}

// NewBench boots a firmware at time 0.
func NewBench(t *testing.T, fw motorsim.Firmware) *Bench {
	fw.Boot(0)
	return &Bench{T: t, Firmware: fw}
}

// Send sends one burst and checks the immediate answer.
func (b *Bench) Send(input, want string) {
	b.T.Helper()
	if got := string(b.Firmware.Step(b.Now, []byte(input))); got != want {
		b.T.Fatalf("at %v, %q got %q, want %q", b.Now, input, got, want)
	}
}

// Wait lets time pass and checks what is printed meanwhile.
func (b *Bench) Wait(d time.Duration, want string) {
	b.T.Helper()
	b.Now += d
	b.Send("", want)
}

// Shaft checks the true position.
func (b *Bench) Shaft(wantX, wantY float64) {
	b.T.Helper()
	if x, y := b.Firmware.Shaft(); x != wantX || y != wantY {
		b.T.Fatalf("at %v, the shaft is at (%g, %g), want (%g, %g)", b.Now, x, y, wantX, wantY)
	}
}

// Mount returns the firmware as one whose mechanism can fail.
func (b *Bench) Mount() motorsim.Mount { return b.Firmware.(motorsim.Mount) }

// Trickle sends input a byte at a time, and checks that every number stays finite.
func (b *Bench) Trickle(input string) {
	b.T.Helper()
	for i := range len(input) {
		b.Now += 100 * time.Millisecond
		output := string(b.Firmware.Step(b.Now, []byte{input[i]}))
		x, y := b.Firmware.Shaft()
		if strings.Contains(output, "NaN") || strings.Contains(output, "Inf") || math.IsNaN(x+y) {
			b.T.Fatalf("printed %q with the shaft at (%g, %g)", output, x, y)
		}
	}
}

// CompareTicks checks that however a run of random inputs and faults is cut
// into steps, it prints the same and ends in the same place.
func CompareTicks(t *testing.T, build func() motorsim.Firmware, inputs ...string) {
	t.Helper()
	faults := []func(*Bench){
		func(b *Bench) { b.Mount().Impair(motorsim.Impairment{Stalled: true}) },
		func(b *Bench) { b.Mount().Impair(motorsim.Impairment{HomingFails: true}) },
		func(b *Bench) { b.Mount().Impair(motorsim.Impairment{}) },
		func(b *Bench) { b.Mount().Slip(40) },
		func(b *Bench) { b.Mount().TripLimit() },
		func(b *Bench) { b.Firmware.Boot(b.Now) },
	}
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		coarse, fine := NewBench(t, build()), NewBench(t, build())
		for range 100 {
			coarse.Now += time.Duration(random.ExpFloat64() * float64(time.Second))
			var want []byte
			for ; fine.Now < coarse.Now; fine.Now += 70 * time.Millisecond {
				want = append(want, fine.Firmware.Step(fine.Now, nil)...)
			}
			fine.Now = coarse.Now
			input := inputs[random.IntN(len(inputs))]
			coarse.Send(input, string(append(want, fine.Firmware.Step(fine.Now, []byte(input))...)))
			coarse.Shaft(fine.Firmware.Shaft())
			if i := random.IntN(10 * len(faults)); i < len(faults) {
				faults[i](coarse)
				faults[i](fine)
			}
		}
	}
}

// CheckInbox checks that an inbox has kept no more than it has room for.
func CheckInbox(t *testing.T, in rotator.Inbox) {
	t.Helper()
	if lines, partial := in.Len(); partial > rotator.MaxInboxLine+1 || lines > rotator.MaxInboxLines {
		t.Errorf("kept %d lines and %d bytes", lines, partial)
	}
}
