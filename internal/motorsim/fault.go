package motorsim

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Fault is something that goes wrong with a [Device], and when. It comes from
// [ParseFault]; the zero value does nothing.
type Fault struct {
	name     string
	amount   float64       // the value of drop, corrupt or slip
	lag      time.Duration // the value of late
	delay    time.Duration
	duration time.Duration // 0 is until cleared
}

const (
	faultDrop    = "drop"
	faultCorrupt = "corrupt"
	faultLate    = "late"
	faultSilence = "silence"
	faultMute    = "mute"
	faultUnplug  = "unplug"
	faultStall   = "stall"
	faultHoming  = "homing"
	faultReboot  = "reboot"
	faultSlip    = "slip"
	faultLimit   = "limit"
	faultLockUp  = "lockup"
	faultClear   = "clear"
)

var (
	lastingFaults = []string{
		faultDrop, faultCorrupt, faultLate, faultSilence, faultMute, faultUnplug, faultStall, faultHoming,
	}
	instantFaults = []string{faultReboot, faultSlip, faultLimit, faultLockUp, faultClear}

	faultSyntax = regexp.MustCompile(`^([^=@+]+)(?:=(\+?[^@+]+))?(?:@([^@+]+))?(?:\+([^@+]+))?$`)
)

// ParseFault reads NAME[=VALUE][@DELAY][+DURATION], such as "drop=0.01" or
// "silence@5s+2s". Times are on the clock, whatever the speed-up.
//
// These last for the duration, or without one until clear:
//
//	drop=P         each byte, either way, is lost with probability P
//	corrupt=P      each byte, either way, has one bit flipped with probability P
//	late=DURATION  bytes take that long either way, and keep their order
//	silence        nothing gets through either way
//	mute           the device hears, but its output is lost
//	unplug         the line is cut and Connect fails; the board keeps its power
//	stall          the shaft and the reported position stand still during a move
//	homing         homing fails
//
// These happen once, and take no duration:
//
//	reboot         the power is cycled
//	slip=DEGREES   the shaft shifts on X
//	limit          a limit switch trips
//	lockup         an idle GRBL board answers no more lines until it is reset
//	clear          every fault ends, and those still to come are called off
func ParseFault(spec string) (Fault, error) {
	parts := faultSyntax.FindStringSubmatch(spec)
	if parts == nil {
		return Fault{}, fmt.Errorf("%q is not of the form NAME[=VALUE][@DELAY][+DURATION]", spec)
	}
	f := Fault{name: parts[1]}
	if names := slices.Concat(lastingFaults, instantFaults); !slices.Contains(names, f.name) {
		return Fault{}, fmt.Errorf("%q is not one of: %s", f.name, strings.Join(names, ", "))
	}
	if err := f.setValue(parts[2]); err != nil {
		return Fault{}, fmt.Errorf("%q: %w", spec, err)
	}
	if err := f.setTimes(parts[3], parts[4]); err != nil {
		return Fault{}, fmt.Errorf("%q: %w", spec, err)
	}
	return f, nil
}

func (f *Fault) setValue(value string) (err error) {
	within := func(low, high float64) bool {
		f.amount, err = strconv.ParseFloat(value, 64)
		return err == nil && low <= f.amount && f.amount <= high
	}
	switch f.name {
	case faultDrop, faultCorrupt:
		if !within(0, 1) {
			return fmt.Errorf("give a probability from 0 to 1, as in %s=0.01", f.name)
		}
	case faultSlip:
		if !within(-360, 360) {
			return errors.New("give degrees from -360 to 360, as in slip=2")
		}
	case faultLate:
		f.lag, err = time.ParseDuration(value)
		if err != nil || f.lag < 0 {
			return errors.New("give a time of 0 or more, as in late=200ms")
		}
	default:
		if value != "" {
			return fmt.Errorf("%s takes no value", f.name)
		}
	}
	return nil
}

func (f *Fault) setTimes(delay, duration string) (err error) {
	if delay != "" {
		f.delay, err = time.ParseDuration(delay)
		if err != nil || f.delay < 0 {
			return errors.New("the delay must be a time of 0 or more, as in @5s")
		}
	}
	if duration != "" {
		if slices.Contains(instantFaults, f.name) {
			return fmt.Errorf("%s happens once and takes no duration", f.name)
		}
		f.duration, err = time.ParseDuration(duration)
		if err != nil || f.duration <= 0 {
			return errors.New("the duration must be a time above 0, as in +2s")
		}
	}
	return nil
}
