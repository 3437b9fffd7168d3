package rotctld

import (
	"fmt"
	"slices"
	"time"
)

// slowestPoll is the longest that a poll may take. A mount turns unseen for that
// long, and a stop waits its turn for up to twice as long. It leaves room for a
// post_write_delay of 1.5 s on the backends that ask for each axis by itself.
const slowestPoll = 3500 * time.Millisecond

// pace holds how long the latest polls took.
type pace []time.Duration

func (p *pace) add(took time.Duration) {
	const memory = 5
	*p = append((*p)[max(len(*p)-memory+1, 0):], took)
}

// lag is how long a poll takes as a rule, whatever one or two of them met with.
func (p *pace) lag() time.Duration {
	if len(*p) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(*p))[(len(*p)-1)/2]
}

// tooSlow ends the connection to a rotctld whose polls take as long as it says.
type tooSlow string

func (t tooSlow) Error() string {
	return fmt.Sprintf("rotctld is too slow to watch the mount safely: a poll takes %s, and may take %v at most; "+
		"lower its post_write_delay, as with -C post_write_delay=1500", string(t), slowestPoll)
}
