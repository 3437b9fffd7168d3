package grblsim

import (
	"strings"
)

const (
	receiveBufferSize = 128
	maxLineLength     = 79 // spaces and comments do not count
)

// statusCode is the outcome of a line: ok, or the code of an error.
type statusCode int

const (
	statusOK               statusCode = 0
	statusExpectedLetter   statusCode = 1
	statusBadNumber        statusCode = 2
	statusInvalidStatement statusCode = 3
	statusNegativeValue    statusCode = 4
	statusHomingOff        statusCode = 5
	statusNotIdle          statusCode = 8
	statusLocked           statusCode = 9
	statusNeedsHoming      statusCode = 10
	statusLineTooLong      statusCode = 11
	statusBeyondTravel     statusCode = 15
	statusInvalidJog       statusCode = 16
	statusUnsupported      statusCode = 20
	statusModalConflict    statusCode = 21
	statusNoFeedRate       statusCode = 22
	statusAxisConflict     statusCode = 24
	statusRepeatedWord     statusCode = 25
	statusNoAxisWords      statusCode = 26
	statusMissingWord      statusCode = 28
	statusUnknownSystem    statusCode = 29
	statusUnusedWords      statusCode = 36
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
			b.line = b.line[:0]
			b.comment = 0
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
