package motorsim

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

var (
	allOff   = strings.Repeat("0000", 16)
	leftHalf = strings.Repeat("FF00", 16)
)

func TestPanelLatchesAndResets(t *testing.T) {
	b := newBench(t, NewOpenSourceRIS())
	b.send("?Pattern\n", "#0X"+allOff+"\n")
	b.send("noise!0x"+strings.ToLower(leftHalf)+"\n?Pattern\n", "")
	b.wait(5*ms, "")
	b.wait(ms, "#OK\n")
	b.send("?pattern\n!Reset\n", "#0X"+leftHalf+"\n")
	b.wait(time.Second, "\nOpen Source RIS\nFirmware version: 1.1\nSerial no.:   0\nRow count: 16\nColumn count: 16\n\n#READY!\n")
	b.send("?Pattern\n", "#0X"+allOff+"\n")
}

func TestPanelIgnoresMalformedCommands(t *testing.T) {
	for _, command := range []string{
		"!0x" + leftHalf + "\r", "!0x" + leftHalf[1:], "!0x" + leftHalf + "0", "!0xG" + leftHalf[1:],
		"0x" + leftHalf, "!0xFF!0x" + leftHalf, "?Pattern\r", "? Pattern", "",
	} {
		b := newBench(t, NewOpenSourceRIS())
		b.send(command+"\n", "")
		b.wait(time.Second, "")
		b.send("?Pattern\n", "#0X"+allOff+"\n")
	}
}

func TestEachLatchedPatternIsTraced(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var trace []string
		d := Start(NewOpenSourceRIS(), Options{Trace: func(s Sample) { trace = append(trace, s.Pattern) }})
		line := connect(t, d)
		for range 2 {
			exchange(t, line, "!0x"+leftHalf+"\n", "#OK\n")
		}
		inject(t, d, "stall", "slip=1", "limit") // nothing to a panel
		if got := d.Pattern(); got != leftHalf {
			t.Errorf("Pattern is %s, want %s", got, leftHalf)
		}
		inject(t, d, "reboot")
		d.Close()
		if want := []string{allOff, leftHalf, leftHalf, allOff}; !slices.Equal(trace, want) || d.Pattern() != allOff {
			t.Errorf("traced %q and ended on %s, want %q", trace, d.Pattern(), want)
		}
	})
}

func FuzzOpenSourceRIS(f *testing.F) {
	f.Add("!0x" + leftHalf + "\n?Pattern\n!Reset\n")
	f.Add("?\xff\r\n!0x" + strings.Repeat("f", 300))
	f.Fuzz(func(t *testing.T, input string) {
		b := newBench(t, NewOpenSourceRIS())
		b.trickle(input)
		if p := b.fw.(*openSourceRIS); len(p.command) > risMaxCommand || !risSetPattern.MatchString("!0X"+p.latch.pattern) {
			t.Errorf("kept %d bytes, and latched %q", len(p.command), p.latch.pattern)
		}
	})
}
