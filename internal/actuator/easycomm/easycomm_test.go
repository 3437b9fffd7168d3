package easycomm

import (
	"errors"
	"testing"
	"testing/synctest"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire/wiretest"
)

func TestExactBytes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, err := connect(t.Context(), wiretest.Play(t,
			"AZ EL \n", "AZ0.0 EL0.0\n", "AZ EL \n", "AZ0.0 EL0.0\n", "GS\n", "GS1\n",
			"AZ12.3 EL-3.0\n", "", "AZ EL \n", "AZ0.0 EL0.0\n",
			"GS\n", "GS4\r\n", "AZ EL \n", "AZ2.3\rEL-1.0\r",
			"SA SE \n", "",
			"GS\n", "AZ2.4 EL-1.0\nGS8\n", "AZ EL \n", "AZ2.4 EL-1.0\n",
			"GS\n", "GS8\n", "GE\n", "GE4\n",
		))
		if err != nil || d.Move(t.Context(), actuator.Point{12.34, -3}, 10) != nil {
			t.Fatal(err)
		}
		if r, err := d.Poll(t.Context()); err != nil || r.Position != (actuator.Point{2.3, -1}) ||
			r.Activity != actuator.Busy || d.Traits().Resolution[0] != 0.1 {
			t.Errorf("%+v, %v, %+v", r, err, d.Traits())
		}
		if err := d.Halt(t.Context()); err != nil {
			t.Error(err)
		}
		for _, wantAlarm := range []bool{false, true} { // one report of an error may be noise
			_, err := d.Poll(t.Context())
			if _, alarm := errors.AsType[actuator.Alarm](err); alarm != wantAlarm {
				t.Errorf("with the rotator in error: %v", err)
			}
		}
	})
}
