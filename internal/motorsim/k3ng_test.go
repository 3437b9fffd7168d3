package motorsim

import (
	"testing"
	"time"
)

func TestK3NGBuilds(t *testing.T) {
	for _, test := range []struct {
		config               K3NGConfig
		goal, position, rest string
	}{
		{K3NGConfig{}, " \n", "+170.0 +40.0 ", "  ?\nVE002\r"},
		{K3NGConfig{NoTerminator: true}, "", "+170.0+40.0", "?VE002"},
		{K3NGConfig{Hamlib: true}, " \n", "AZ170.0 EL40.0 ", "  ?\nVE002\r"},
		{K3NGConfig{Hamlib: true, NoTerminator: true}, "", "AZ170.0 EL40.0", "?VE002"},
		{K3NGConfig{Hamlib: true, PanOnly: true}, " ?\n", "+170.0 ? ", " ? ?\nVE002\r"},
		{K3NGConfig{Deadband: 3}, " \n", "+167.0 +40.0 ", "  ?\nVE002\r"},
	} {
		b := newBench(t, NewK3NG(test.config))
		b.send("AZ170.0 EL40.0\n", test.goal)
		b.wait(time.Minute, "")
		b.send("AZ EL \n", test.position)
		b.send("SA SE \nGS\nve\r", test.rest)
	}
}

func TestK3NGRefusesEachAxisByItself(t *testing.T) {
	b := newBench(t, NewK3NG(K3NGConfig{}))
	for _, word := range []string{"AZ12.34", "AZ12", "AZ.5", "AZ-3.0", "AZ+3.0", "AZ451.0", "AZ0012.0", "EL181.0"} {
		b.send(word+" ", "? ")
	}
	b.wait(time.Minute, "")
	b.shaft(0, 0)
	b.send("AZ450.0 EL-3.0\n", " ?\n")
	b.wait(time.Minute, "")
	b.shaft(450, 0)
}

func TestK3NGForHamlibSwallowsWhatFollowsAQuery(t *testing.T) {
	b := newBench(t, NewK3NG(K3NGConfig{Hamlib: true}))
	b.send("MR ", " ")
	b.send("AZ EL \nSA SE \n", "AZ0.0 EL0.0 ")
	b.send("AZ\n", "")
	b.wait(199*ms, "")
	b.wait(801*ms, "+2.0\n")
	b.send("SA SE \n", "  ")
	b.wait(time.Minute, "")
	b.shaft(10, 0)
}

func TestK3NGDoesNotDependOnTicks(t *testing.T) {
	compareTicks(t, func() Firmware { return NewK3NG(K3NGConfig{Hamlib: true, Deadband: 3}) },
		"AZ EL \n", "AZ\n", "GS\n", "SA SE \n", "AZ30.0 EL7.0\n", "AZ12.5 EL-2.0\n", "ML ")
}
