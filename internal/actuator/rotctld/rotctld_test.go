package rotctld

import (
	"errors"
	"math"
	"strings"
	"testing"
	"testing/synctest"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire"
	"example.com/heliostat.git/internal/wire/wiretest"
)

func TestALateGreetingIsNotTakenForAPosition(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, err := connect(t.Context(), wiretest.Play(t, "\\dump_state\n", "RPRT 0\n"))
		if !errors.Is(err, errOutOfStep) {
			t.Errorf("got %v", err)
		}
	})
}

func TestExactBytes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := t.Context()
		d, err := connect(ctx, wiretest.Play(t,
			"\\dump_state\n", "1\n601\nmin_az=0.000000\nmax_az=450.000000\nmin_el=-5.000000\nmax_el=90.000000\ndone\n",
			"p\n", "1.00\n2.00\n",
			"P 30.00 10.25\n", "RPRT 0\n",
			"P 30.00 -9.00\n", "RPRT -21\n",
			"S\n", "", "p\n", "RPRT 0\n7,81\n3,50\n",
			"p\n", "RPRT -5\n",
			"p\n", "4.00\n",
		))
		if err != nil || d.Move(ctx, actuator.Point{30, 10.25}, 1) != nil {
			t.Fatal(err)
		}
		refusal, ok := errors.AsType[actuator.Refusal](d.Move(ctx, actuator.Point{30, -9}, 1))
		if !ok || !strings.Contains(string(refusal), "elevation -5..90") {
			t.Errorf("refusal %q", refusal)
		}
		if err := d.Halt(ctx); err != nil {
			t.Error(err)
		}
		if r, err := d.Poll(ctx); err != nil || r.Position != (actuator.Point{7.81, 3.5}) {
			t.Errorf("after a halt: %+v, %v", r, err)
		}
		for _, want := range []error{wire.ErrNoReply, errOutOfStep} {
			if _, err := d.Poll(ctx); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	})
}

func FuzzReply(f *testing.F) {
	for _, seed := range []string{"1.00\n2.00\nRPRT 0", "RPRT \n1\nRPRT -1\n2\n3\n4", "nan\ninf"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		var r reply
		for line := range strings.SplitSeq(input, "\n") {
			if r.parse(line) && r.code == "" &&
				(len(r.numbers) != 2 || math.IsNaN(r.numbers[0]-r.numbers[0]+r.numbers[1]-r.numbers[1])) {
				t.Errorf("%+v", r)
			}
		}
	})
}
