package motorsim

import "strings"

const (
	maxInboxLine  = 255 // bytes
	maxInboxLines = 64
)

// inbox cuts received bytes into lines, and keeps them until they are served.
// CR and LF each end a line. One that is too long, or finds no room, is lost.
type inbox struct {
	partial []byte
	lines   [][]string // the words of each
}

// put takes in one byte.
func (in *inbox) put(b byte) {
	if b != '\n' && b != '\r' {
		if len(in.partial) <= maxInboxLine {
			in.partial = append(in.partial, b)
		}
		return
	}
	words := strings.Fields(string(in.partial))
	if len(words) > 0 && len(in.partial) <= maxInboxLine && len(in.lines) < maxInboxLines {
		in.lines = append(in.lines, words)
	}
	in.partial = in.partial[:0]
}

// next takes out the words of the oldest line, of which there is at least one.
func (in *inbox) next() (words []string, ok bool) {
	if len(in.lines) == 0 {
		return nil, false
	}
	words, in.lines = in.lines[0], in.lines[1:]
	return words, true
}
