package easycomm

import (
	"regexp"
	"strings"

	"example.com/heliostat.git/internal/wire"
)

// objection is the answer to a word that the rotator does not take.
const objection = "?"

// tenths matches an angle with one decimal, which is how K3NG gives them all.
var tenths = regexp.MustCompile(`^(AZ|EL)?[+-]?\d+\.\d$`)

// scanner cuts what a rotator says into words.
//
// Some builds of K3NG put nothing after a word. So an angle ends at its first
// decimal, until the rotator shows that there is more to wait for.
type scanner struct {
	word    []byte
	cut     bool // the last byte ended an angle
	patient bool // a digit or a line end has followed such a byte
}

// scan returns the words that text completes.
func (s *scanner) scan(text string) (words []string) {
	for _, b := range []byte(text) {
		if s.cut && strings.IndexByte("0123456789\r\n", b) >= 0 {
			s.patient = true
		}
		blank := strings.IndexByte(" \t\r\n", b) >= 0
		if !blank && len(s.word) < wire.MaxLine {
			s.word = append(s.word, b)
		}
		s.cut = !s.patient && tenths.Match(s.word)
		if len(s.word) > 0 && (blank || s.cut || string(s.word) == objection) {
			words = append(words, string(s.word))
			s.word = s.word[:0]
		}
	}
	return words
}

// giveUp drops a word whose end never came.
func (s *scanner) giveUp() {
	if tenths.Match(s.word) {
		s.patient = false // it was noise that made it so
	}
	s.word = s.word[:0]
}

// reply is what has been heard in answer to one request.
type reply struct {
	values   map[string]float64 // by their two-letter names
	objected bool               // an objection came ahead of any azimuth
	unnamed  string             // the name of the next value that has none
}

func newReply() reply { return reply{values: map[string]float64{}, unnamed: "AZ"} }

// add takes in a word such as AZ12.3 or GS1. Signed angles without names are
// an azimuth and, if it comes right after that, an elevation.
func (r *reply) add(word string) {
	name, number := r.unnamed, word
	r.unnamed = "AZ"
	switch signed := word[0] == '+' || word[0] == '-'; {
	case word == objection:
		r.objected = r.objected || !r.has("AZ")
		return
	case len(word) <= 2, signed && !strings.Contains(word, "."):
		return
	case !signed:
		name, number = word[:2], word[2:]
	case name == "AZ":
		r.unnamed = "EL"
	}
	if v, ok := wire.Number(number); ok {
		r.values[name] = v
	}
}

func (r *reply) has(name string) bool {
	_, ok := r.values[name]
	return ok
}

// condition reports whether a reply holds what was asked for.
type condition func(reply) bool

// value asks for the value of that name.
func value(name string) condition { return func(r reply) bool { return r.has(name) } }
