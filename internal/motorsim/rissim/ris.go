// Package rissim simulates the controller of the OpenSourceRIS panel.
package rissim

import (
	"regexp"
	"strings"
	"time"

	"example.com/heliostat.git/internal/motorsim"
)

// New returns the controller of the OpenSourceRIS, a panel of 16×16
// one-bit elements. It has no shaft; see [motorsim.Device.Pattern].
//
// It knows !0x, ?Pattern and !Reset, in either case. A malformed command gets no
// reply, and what arrives while it latches a pattern or resets is lost.
func New() motorsim.Firmware { return &openSourceRIS{} }

const (
	digits     = 64
	maxCommand = len("!0X") + digits
	latchTime  = 6 * time.Millisecond // what a command takes at 115200 baud
	resetTime  = 300 * time.Millisecond
	banner     = "\nOpen Source RIS\nFirmware version: 1.1\nSerial no.:   0\n" +
		"Row count: 16\nColumn count: 16\n\n#READY!\n"
)

var setPattern = regexp.MustCompile(`^!0X([0-9A-F]{64})$`)

type openSourceRIS struct {
	latch   motorsim.Latch
	command []byte        // received so far
	finish  func() []byte // if set, ends the command in progress at done
	done    time.Duration
}

func (p *openSourceRIS) Boot(time.Duration) []byte {
	p.command = nil
	p.finish = nil
	p.latch.Set(strings.Repeat("0", digits))
	return []byte(banner)
}

func (p *openSourceRIS) Step(now time.Duration, input []byte) (output []byte) {
	if finish := p.finish; finish != nil && p.done <= now {
		p.finish = nil
		output = finish()
	}
	for _, b := range input {
		switch {
		case p.finish != nil:
		case b == '\n':
			output = append(output, p.execute(now, strings.ToUpper(string(p.command)))...)
			p.command = nil
		case p.accepts(b):
			p.command = append(p.command, b)
		default:
			p.command = nil
		}
	}
	return output
}

func (p *openSourceRIS) Due() (time.Duration, bool) { return p.done, p.finish != nil }

func (p *openSourceRIS) Shaft() (x, y float64) { return 0, 0 }

func (p *openSourceRIS) Moving() bool { return false }

func (p *openSourceRIS) Latched() motorsim.Latch { return p.latch }

// accepts reports whether b can come next in a command.
func (p *openSourceRIS) accepts(b byte) bool {
	if len(p.command) == 0 {
		return b == '!' || b == '?'
	}
	return len(p.command) < maxCommand && ('0' <= b && b <= '9' || 'A' <= b && b <= 'Z' || 'a' <= b && b <= 'z')
}

// execute starts a command and returns its immediate reply.
func (p *openSourceRIS) execute(now time.Duration, command string) string {
	switch match := setPattern.FindStringSubmatch(command); {
	case match != nil:
		p.done = now + latchTime
		p.finish = func() []byte {
			p.latch.Set(match[1])
			return []byte("#OK\n")
		}
	case command == "!RESET":
		p.done = now + resetTime
		p.finish = func() []byte { return p.Boot(p.done) }
	case command == "?PATTERN":
		return "#0X" + p.latch.Pattern + "\n"
	}
	return ""
}
