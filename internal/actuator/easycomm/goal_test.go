package easycomm

import (
	"errors"
	"math"
	"slices"
	"testing"
	"testing/synctest"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/wire/wiretest"
)

func TestOnlyAGoalThatIsAlwaysObjectedToIsRefused(t *testing.T) {
	const goal, position = "AZ12.3 EL0.0\n", "+170.0 +40.0 "
	greeting := slices.Concat(
		slices.Repeat([]string{askPosition, position}, 2),
		slices.Repeat([]string{askStatus, "?\n"}, probes),
	)
	taken := []string{goal, " \n", askPosition, position}
	objected := []string{goal, " ?\n", askPosition, position}
	for name, test := range map[string]struct {
		script  []string
		refused bool
	}{
		"taken":                {script: taken},
		"? after the position": {script: []string{goal, " \n", askPosition, position + "? "}},
		"noise":                {script: slices.Concat(slices.Repeat(objected, offers-1), taken)},
		"refused":              {script: slices.Repeat(objected, offers), refused: true},
	} {
		synctest.Test(t, func(t *testing.T) {
			d, err := connect(t.Context(), wiretest.Play(t, slices.Concat(greeting, test.script)...))
			if err != nil {
				t.Fatal(err)
			}
			synctest.Wait()
			err = d.Move(t.Context(), actuator.Point{12.3, math.Copysign(0, -1)}, 10)
			if _, refused := errors.AsType[actuator.Refusal](err); refused != test.refused || !refused && err != nil {
				t.Errorf("%s: %v", name, err)
			}
		})
	}
}
