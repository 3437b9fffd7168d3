package motorsim

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

const ms = time.Millisecond

// bench steps a firmware by hand.
type bench struct {
	t   *testing.T
	fw  Firmware
	now time.Duration
}

func newBench(t *testing.T, fw Firmware) *bench {
	fw.Boot(0)
	return &bench{t: t, fw: fw}
}

// send sends one burst and checks the immediate answer.
func (b *bench) send(input, want string) {
	b.t.Helper()
	if got := string(b.fw.Step(b.now, []byte(input))); got != want {
		b.t.Fatalf("at %v, %q got %q, want %q", b.now, input, got, want)
	}
}

// wait lets time pass and checks what is printed meanwhile.
func (b *bench) wait(d time.Duration, want string) {
	b.t.Helper()
	b.now += d
	b.send("", want)
}

func (b *bench) shaft(wantX, wantY float64) {
	b.t.Helper()
	if x, y := b.fw.Shaft(); x != wantX || y != wantY {
		b.t.Fatalf("at %v, the shaft is at (%g, %g), want (%g, %g)", b.now, x, y, wantX, wantY)
	}
}

func (b *bench) mount() mount { return b.fw.(mount) }

// trickle sends input a byte at a time, and checks that every number stays finite.
func (b *bench) trickle(input string) {
	b.t.Helper()
	for i := range len(input) {
		b.now += 100 * ms
		output := string(b.fw.Step(b.now, []byte{input[i]}))
		x, y := b.fw.Shaft()
		if strings.Contains(output, "NaN") || strings.Contains(output, "Inf") || math.IsNaN(x+y) {
			b.t.Fatalf("printed %q with the shaft at (%g, %g)", output, x, y)
		}
	}
}

// compareTicks checks that however a run of random inputs and faults is cut
// into steps, it prints the same and ends in the same place.
func compareTicks(t *testing.T, build func() Firmware, inputs ...string) {
	t.Helper()
	faults := []func(*bench){
		func(b *bench) { b.mount().impair(impairment{stalled: true}) },
		func(b *bench) { b.mount().impair(impairment{homingFails: true}) },
		func(b *bench) { b.mount().impair(impairment{}) },
		func(b *bench) { b.mount().slip(40) },
		func(b *bench) { b.mount().tripLimit() },
		func(b *bench) { b.fw.Boot(b.now) },
	}
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		coarse, fine := newBench(t, build()), newBench(t, build())
		for range 100 {
			coarse.now += time.Duration(random.ExpFloat64() * float64(time.Second))
			var want []byte
			for ; fine.now < coarse.now; fine.now += 70 * ms {
				want = append(want, fine.fw.Step(fine.now, nil)...)
			}
			fine.now = coarse.now
			input := inputs[random.IntN(len(inputs))]
			coarse.send(input, string(append(want, fine.fw.Step(fine.now, []byte(input))...)))
			coarse.shaft(fine.fw.Shaft())
			if i := random.IntN(10 * len(faults)); i < len(faults) {
				faults[i](coarse)
				faults[i](fine)
			}
		}
	}
}
