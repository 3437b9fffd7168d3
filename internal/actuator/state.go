package actuator

// state is what the machine holds true of the mount. The Status that callers
// see, and its words, are made from it.
type state struct {
	link  link
	trust trust
	// fault is the cause of the fault that stands, or nil. Only a request clears it.
	fault error
	// doing is Homing, Moving or Settled. It outlasts the link, as a motion may.
	doing State
}

// link is the connection to the device.
type link struct {
	state linkState
	cause error // of being unreachable or lost
}

type linkState int

const (
	connecting  linkState = iota // the first attempt is under way
	unreachable                  // every attempt has failed
	online                       // the device answers, and was brought to rest
	lost                         // it was online before
)

func (l link) down() bool { return l.state == unreachable || l.state == lost }

func (l link) established() bool { return l.state == online || l.state == lost }

// trust says whether the position is believed and, if not, how it may be regained.
type trust struct {
	state trustState
	cause error // of not being trusted
}

type trustState int

const (
	trusted     trustState = iota
	homingDue              // automatic homing gets one try
	homingOnAsk            // it has had its try, or a person must look first
)

func (s state) trusted() bool { return s.trust.state == trusted }

// adrift reports whether the mount may be turning with nobody to watch it.
func (s state) adrift() bool { return s.link.down() && s.doing != Settled }

// summary returns the one State that callers see.
func (s state) summary() State {
	switch {
	case s.link.state != online:
		return Offline
	case s.doing == Homing:
		return Homing
	case s.doing == Moving && s.trusted():
		return Moving
	case s.fault != nil:
		return Fault
	case !s.trusted():
		return Unhomed
	}
	return Settled
}
