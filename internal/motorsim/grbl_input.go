package motorsim

import (
	"strconv"
	"strings"
)

const (
	receiveBufferSize = 128
	maxLineLength     = 79 // spaces and comments do not count
)

// grblStatus is the outcome of a line: ok, or the code of an error.
type grblStatus int

const (
	statusOK               grblStatus = 0
	statusExpectedLetter   grblStatus = 1
	statusBadNumber        grblStatus = 2
	statusInvalidStatement grblStatus = 3
	statusNegativeValue    grblStatus = 4
	statusHomingOff        grblStatus = 5
	statusNotIdle          grblStatus = 8
	statusLocked           grblStatus = 9
	statusNeedsHoming      grblStatus = 10
	statusLineTooLong      grblStatus = 11
	statusBeyondTravel     grblStatus = 15
	statusInvalidJog       grblStatus = 16
	statusUnsupported      grblStatus = 20
	statusModalConflict    grblStatus = 21
	statusNoFeedRate       grblStatus = 22
	statusAxisConflict     grblStatus = 24
	statusRepeatedWord     grblStatus = 25
	statusNoAxisWords      grblStatus = 26
	statusMissingWord      grblStatus = 28
	statusUnknownSystem    grblStatus = 29
	statusUnusedWords      grblStatus = 36
)

// lineBuffer turns received bytes into lines, in upper case and without spaces
// or comments. CR and LF each end a line.
type lineBuffer struct {
	received []byte // not yet looked at
	line     []byte
	comment  byte // what opened the comment being skipped, or 0
}

func (b *lineBuffer) put(c byte) { b.received = append(b.received, c) }

// dropExcess loses the bytes that a busy board has no room for.
func (b *lineBuffer) dropExcess(size int) {
	b.received = b.received[:min(len(b.received), size)]
}

func (b *lineBuffer) free(size int) int { return max(0, size-len(b.received)) }

// next returns the next whole line. An overlong one is cut to one byte too many.
func (b *lineBuffer) next() (line string, ok bool) {
	for len(b.received) > 0 {
		c := b.received[0]
		b.received = b.received[1:]
		switch {
		case c == '\n' || c == '\r':
			line = strings.ToUpper(string(b.line))
			b.line, b.comment = b.line[:0], 0
			return line, true
		case b.comment == '(' && c == ')':
			b.comment = 0
		case b.comment != 0 || c <= ' ' || c == '/':
		case c == '(' || c == ';':
			b.comment = c
		case len(b.line) <= maxLineLength:
			b.line = append(b.line, c)
		}
	}
	return "", false
}

// cutNumber takes a decimal number, which has no exponent, from the front of s.
func cutNumber(s string) (value float64, rest string, ok bool) {
	const digits = "0123456789"
	rest = s
	if strings.HasPrefix(s, "-") || strings.HasPrefix(s, "+") {
		rest = s[1:]
	}
	rest = strings.TrimLeft(rest, digits)
	rest = strings.TrimLeft(strings.TrimPrefix(rest, "."), digits)
	value, err := strconv.ParseFloat(s[:len(s)-len(rest)], 64)
	return value, rest, err == nil
}
