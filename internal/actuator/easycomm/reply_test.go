package easycomm

import (
	"maps"
	"math"
	"testing"
)

// hear returns the reply that the pieces make.
func hear(s *scanner, pieces ...string) reply {
	r := newReply()
	for _, piece := range pieces {
		for _, word := range s.scan(piece) {
			r.add(word)
		}
	}
	return r
}

func TestRepliesMayBeCutAnywhere(t *testing.T) {
	type values = map[string]float64
	for text, want := range map[string]values{
		"AZ170.5 EL-4.5\n":       {"AZ": 170.5, "EL": -4.5},
		"AZ170.25 EL4.75\r\n":    {"AZ": 170.25, "EL": 4.75},
		"AZ170.25 EL4.75 ":       {"AZ": 170.25, "EL": 4.75},
		"AZ170\rEL4\r":           {"AZ": 170, "EL": 4},
		"+170.5 +40.5 ":          {"AZ": 170.5, "EL": 40.5},
		"+170.5-4.5":             {"AZ": 170.5, "EL": -4.5},
		"AZ170.5 EL40.5 ":        {"AZ": 170.5, "EL": 40.5},
		"??AZ170.5 EL40.5":       {"AZ": 170.5, "EL": 40.5},
		"+170.5 ? +170.6 ? ":     {"AZ": 170.6},
		"+170.5?":                {"AZ": 170.5},
		"AZ1?0.5 EL4x.5 -7 +.\n": {},
	} {
		for cut := range len(text) {
			var s scanner
			hear(&s, text) // as connect does
			if got := hear(&s, text[:cut], text[cut:]); !maps.Equal(got.values, want) {
				t.Errorf("%q, %q gave %v, want %v", text[:cut], text[cut:], got.values, want)
			}
		}
	}
}

func TestNoiseDoesNotLeaveTheScannerWaiting(t *testing.T) {
	var s scanner
	if r := hear(&s, "AZ1.00EL2.0", "AZ1.0 EL2.0"); r.has("EL") { // a space has become a digit
		t.Fatalf("got %v", r.values)
	}
	s.giveUp()
	if r := hear(&s, "AZ1.0 EL2.0"); r.values["EL"] != 2 {
		t.Errorf("got %v", r.values)
	}
}

func FuzzReply(f *testing.F) {
	for _, seed := range []string{"AZ12.3 EL-4.5", "+1.0-2.0?", "GS4\n", "AZ EL ", "AZnan ELinf ", "AZ1e400 ", "A "} {
		f.Add(seed, uint(3))
	}
	f.Fuzz(func(t *testing.T, text string, cut uint) {
		cut %= uint(len(text) + 1)
		whole, pieces := hear(new(scanner), text), hear(new(scanner), text[:cut], text[cut:])
		if !maps.Equal(whole.values, pieces.values) {
			t.Errorf("%v in one piece, and %v in two", whole.values, pieces.values)
		}
		for name, v := range whole.values {
			if math.IsNaN(v - v) {
				t.Errorf("%s = %v", name, v)
			}
		}
	})
}
