package rissim

import (
	"strings"
	"testing"
	"time"

	"example.com/heliostat.git/internal/motorsim/simtest"
)

const ms = time.Millisecond

var (
	allOff   = strings.Repeat("0000", 16)
	leftHalf = strings.Repeat("FF00", 16)
)

func TestPanelLatchesAndResets(t *testing.T) {
	b := simtest.NewBench(t, New())
	b.Send("?Pattern\n", "#0X"+allOff+"\n")
	b.Send("noise!0x"+strings.ToLower(leftHalf)+"\n?Pattern\n", "")
	b.Wait(5*ms, "")
	b.Wait(ms, "#OK\n")
	b.Send("?pattern\n!Reset\n", "#0X"+leftHalf+"\n")
	b.Wait(time.Second, "\nOpen Source RIS\nFirmware version: 1.1\nSerial no.:   0\n"+
		"Row count: 16\nColumn count: 16\n\n#READY!\n")
	b.Send("?Pattern\n", "#0X"+allOff+"\n")
}

func TestPanelIgnoresMalformedCommands(t *testing.T) {
	for _, command := range []string{
		"!0x" + leftHalf + "\r", "!0x" + leftHalf[1:], "!0x" + leftHalf + "0", "!0xG" + leftHalf[1:],
		"0x" + leftHalf, "!0xFF!0x" + leftHalf, "?Pattern\r", "? Pattern", "",
	} {
		b := simtest.NewBench(t, New())
		b.Send(command+"\n", "")
		b.Wait(time.Second, "")
		b.Send("?Pattern\n", "#0X"+allOff+"\n")
	}
}

func FuzzOpenSourceRIS(f *testing.F) {
	f.Add("!0x" + leftHalf + "\n?Pattern\n!Reset\n")
	f.Add("?\xff\r\n!0x" + strings.Repeat("f", 300))
	f.Fuzz(func(t *testing.T, input string) {
		b := simtest.NewBench(t, New())
		b.Trickle(input)
		p := b.Firmware.(*openSourceRIS)
		if len(p.command) > maxCommand || !setPattern.MatchString("!0X"+p.latch.Pattern) {
			t.Errorf("kept %d bytes, and latched %q", len(p.command), p.latch.Pattern)
		}
	})
}
