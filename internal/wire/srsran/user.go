package srsran

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// RNTI is the number by which a cell knows a user, until the user reconnects.
type RNTI uint16

func (r RNTI) String() string { return fmt.Sprintf("0x%04x", uint16(r)) }

// ParseRNTI reads an RNTI in decimal, or in hexadecimal after 0x.
func ParseRNTI(text string) (RNTI, error) {
	base := 10
	digits, hex := strings.CutPrefix(strings.ToLower(text), "0x")
	if hex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 16)
	if err != nil || n == 0 {
		return 0, fmt.Errorf("%q is not an RNTI; give 1 to 65535, or 0x4601 where srsRAN's console shows 4601", text)
	}
	return RNTI(n), nil
}

// User picks one user's power out of each report.
type User struct {
	// RNTI is the user's. If it is 0, the base station's only user is taken, and
	// followed when they reconnect under another.
	RNTI RNTI
	// Notify is told, in a sentence, when the user comes and goes.
	Notify func(string)

	current    RNTI
	bystanders map[RNTI]bool // heard in the same period as the user, and so someone else
	news       string        // what Notify was last told
}

// Power returns the user's power, which is minus infinity if they are unheard
// or not attached. It fails if the user could be one of several.
func (u *User) Power(report Report) (float64, error) {
	attached := slices.Sorted(maps.Keys(report))
	if u.RNTI != 0 {
		u.current = u.RNTI
	} else if err := u.follow(attached); err != nil {
		return 0, err
	}
	power, listed := report[u.current]
	switch {
	case listed:
		u.tell(fmt.Sprintf("measuring the user with RNTI %v", u.current))
	case len(attached) == 0:
		u.tell("no user is attached, which counts as unheard")
		power = unheard
	default:
		u.tell(fmt.Sprintf("RNTI %v is not attached, which counts as unheard; the base station has %s",
			u.current, list(attached)))
		power = unheard
	}

	bystanders := map[RNTI]bool{}
	for rnti, theirs := range report {
		bystanders[rnti] = u.bystanders[rnti] || rnti != u.current && min(power, theirs) > unheard
	}
	u.bystanders = bystanders
	return power, nil
}

// follow finds the user's RNTI, if they have none that is attached.
func (u *User) follow(attached []RNTI) error {
	if slices.Contains(attached, u.current) {
		return nil
	}
	candidates := slices.DeleteFunc(slices.Clone(attached), func(r RNTI) bool { return u.bystanders[r] })
	if len(candidates) > 1 {
		return fmt.Errorf("the base station has %d users: %s", len(attached), list(attached))
	}
	if len(candidates) == 1 {
		u.current = candidates[0]
	}
	return nil
}

func (u *User) tell(news string) {
	if news != u.news {
		u.news = news
		u.Notify(news)
	}
}

func list(rntis []RNTI) string {
	const most = 12
	var names []string
	for _, r := range rntis[:min(len(rntis), most)] {
		names = append(names, fmt.Sprintf("%v (%d)", r, uint16(r)))
	}
	if len(rntis) > most {
		names = append(names, "and more")
	}
	return strings.Join(names, ", ")
}
