package srsran

import "time"

// window picks the first report whose whole period lies after a given moment.
//
// The base station's clock need not agree with ours, and reports may wait in
// buffers on the way. So a command is sent at that moment, and its answer marks
// the moment in the stream and on the base station's own clock. The first report
// from after the mark began before it; the second is the one to use.
type window struct {
	stage     stage
	mark      time.Time // by the base station's clock
	overtaken int       // the reports that came after the answer, but were written before it
	since     time.Time // by our clock: when the first report came that was ahead of the answer
}

type stage int

const (
	unanswered stage = iota // reports are ahead of the answer
	spanning                // the next report's period may span the mark
	clean                   // the next report's period began after the mark
)

const (
	// maxOvertaken keeps a clock that is set back from holding a measurement up.
	maxOvertaken = 16
	// answerPatience is how long reports may flow ahead of the answer. A backlog comes in a
	// burst, so after that the peer is taken for a relay that passes no commands.
	answerPatience = time.Second
)

// answered notes the answer to the window's command.
func (w *window) answered(stamp time.Time) {
	if w.stage == unanswered {
		w.stage = spanning
		w.mark = stamp
	}
}

// admits takes each report's time stamp and arrival in turn, and says whether it is the one to use.
func (w *window) admits(stamp, arrival time.Time) bool {
	switch {
	case w.stage == clean:
		return true
	case w.stage == unanswered && w.since.IsZero():
		w.since = arrival
	case w.stage == unanswered && arrival.Sub(w.since) < answerPatience:
	case !stamp.IsZero() && stamp.Before(w.mark) && w.overtaken < maxOvertaken:
		w.overtaken++
	default:
		w.stage = clean
	}
	return false
}
