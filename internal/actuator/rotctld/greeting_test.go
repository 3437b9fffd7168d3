package rotctld

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire/wiretest"
)

const gs232bGreeting = "RPRT 0\n1\n603\nmin_az=-180,0\nmax_az=450,0\nmin_el=-45,0\nmax_el=180,0\nsouth_zero=0\ndone\n"

func TestGoalsThatABackendManglesAreNotSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, err := connect(t.Context(), wiretest.Play(t, "\\dump_state\n", gs232bGreeting, "p\n", "1.00\n2.00\n"))
		if err != nil {
			t.Fatal(err)
		}
		if traits := d.Traits(); traits.Travel != [2]actuator.Point{{0, 0}, {450, 180}} || traits.Grain != 1 {
			t.Errorf("%+v", traits)
		}
		for key, goal := range map[string]actuator.Point{"pan_axis.zero": {-1, 5}, "tilt_axis.zero": {5, -1}} {
			refusal, _ := errors.AsType[actuator.Refusal](d.Move(t.Context(), goal, 1))
			if !strings.Contains(string(refusal), key) {
				t.Errorf("%v: refusal %q", goal, refusal)
			}
		}
	})
}

func TestAFirstPollThatFailsSaysWhy(t *testing.T) {
	for answer, want := range map[string]string{
		"RPRT -11\n": "cannot read the position",
		"RPRT -5\n":  "does not answer behind rotctld",
		"":           "too slow",
	} {
		synctest.Test(t, func(t *testing.T) {
			_, err := connect(t.Context(), wiretest.Play(t, "\\dump_state\n", gs232bGreeting, "p\n", answer))
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", answer, err, want)
			}
		})
	}
}
