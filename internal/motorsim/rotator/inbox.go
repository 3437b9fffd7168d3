package rotator

import "strings"

// What an [Inbox] has room for.
const (
	MaxInboxLine  = 255 // bytes
	MaxInboxLines = 64
)

// Inbox cuts received bytes into lines, and keeps them until they are served.
// CR and LF each end a line. One that is too long, or finds no room, is lost.
type Inbox struct {
	partial []byte
	lines   [][]string // the words of each
}

// Put takes in one byte.
func (in *Inbox) Put(b byte) {
	if b != '\n' && b != '\r' {
		if len(in.partial) <= MaxInboxLine {
			in.partial = append(in.partial, b)
		}
		return
	}
	words := strings.Fields(string(in.partial))
	if len(words) > 0 && len(in.partial) <= MaxInboxLine && len(in.lines) < MaxInboxLines {
		in.lines = append(in.lines, words)
	}
	in.partial = in.partial[:0]
}

// Next takes out the words of the oldest line, of which there is at least one.
func (in *Inbox) Next() (words []string, ok bool) {
	if len(in.lines) == 0 {
		return nil, false
	}
	words = in.lines[0]
	in.lines = in.lines[1:]
	return words, true
}

// Len returns how many whole lines wait, and how many bytes of the next.
func (in *Inbox) Len() (lines, partial int) { return len(in.lines), len(in.partial) }
