package k3ngsim

import (
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/simtest"
)

const ms = time.Millisecond

func TestK3NGBuilds(t *testing.T) {
	for _, test := range []struct {
		config               Config
		goal, position, rest string
	}{
		{Config{}, " \n", "+170.0 +40.0 ", "  ?\nVE002\r"},
		{Config{NoTerminator: true}, "", "+170.0+40.0", "?VE002"},
		{Config{Hamlib: true}, " \n", "AZ170.0 EL40.0 ", "  ?\nVE002\r"},
		{Config{Hamlib: true, NoTerminator: true}, "", "AZ170.0 EL40.0", "?VE002"},
		{Config{Hamlib: true, PanOnly: true}, " ?\n", "+170.0 ? ", " ? ?\nVE002\r"},
		{Config{Deadband: 3}, " \n", "+167.0 +40.0 ", "  ?\nVE002\r"},
	} {
		b := simtest.NewBench(t, New(test.config))
		b.Send("AZ170.0 EL40.0\n", test.goal)
		b.Wait(time.Minute, "")
		b.Send("AZ EL \n", test.position)
		b.Send("SA SE \nGS\nve\r", test.rest)
	}
}

func TestK3NGRefusesEachAxisByItself(t *testing.T) {
	b := simtest.NewBench(t, New(Config{}))
	for _, word := range []string{"AZ12.34", "AZ12", "AZ.5", "AZ-3.0", "AZ+3.0", "AZ451.0", "AZ0012.0", "EL181.0"} {
		b.Send(word+" ", "? ")
	}
	b.Wait(time.Minute, "")
	b.Shaft(0, 0)
	b.Send("AZ450.0 EL-3.0\n", " ?\n")
	b.Wait(time.Minute, "")
	b.Shaft(450, 0)
}

func TestK3NGForHamlibSwallowsWhatFollowsAQuery(t *testing.T) {
	b := simtest.NewBench(t, New(Config{Hamlib: true}))
	b.Send("MR ", " ")
	b.Send("AZ EL \nSA SE \n", "AZ0.0 EL0.0 ")
	b.Send("AZ\n", "")
	b.Wait(199*ms, "")
	b.Wait(801*ms, "+2.0\n")
	b.Send("SA SE \n", "  ")
	b.Wait(time.Minute, "")
	b.Shaft(10, 0)
}

func TestK3NGDoesNotDependOnTicks(t *testing.T) {
	simtest.CompareTicks(t, func() motorsim.Firmware { return New(Config{Hamlib: true, Deadband: 3}) },
		"AZ EL \n", "AZ\n", "GS\n", "SA SE \n", "AZ30.0 EL7.0\n", "AZ12.5 EL-2.0\n", "ML ")
}
