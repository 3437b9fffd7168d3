package srsran

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"
)

func TestAReportHoldsEveryCellsUsers(t *testing.T) {
	var m message
	err := json.Unmarshal([]byte(`{"timestamp":"2026-02-16T20:24:04.123","cells":[
		{"cell_metrics":{"pci":1}},
		{"ue_list":[{"rnti":1,"pusch_rsrp_db":-8.6},{"rnti":2,"cqi":15},{"rnti":3,"pusch_rsrp_db":-99.9000015258789}]},
		{"ue_list":[{"rnti":1},{"rnti":4,"pusch_rsrp_db":-60}],"event_list":[{"rnti":5,"event_type":"ue_rem"}]}]}`), &m)
	want := Report{1: -8.6, 2: unheard, 3: unheard, 4: -60}
	if err != nil || !maps.Equal(m.report(), want) || m.stamp().Nanosecond() != 123e6 {
		t.Errorf("%v at %v: %v", m.report(), m.stamp(), err)
	}
}

func TestParseRNTI(t *testing.T) {
	for text, want := range map[string]RNTI{
		"0x4601": 17921, "17921": 17921, "0X46aB": 0x46ab, "017": 17, "0": 0, "46a1": 0, "65536": 0, "-1": 0, "": 0,
	} {
		if got, err := ParseRNTI(text); got != want || (err == nil) != (want != 0) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestTheOnlyUserIsFollowed(t *testing.T) {
	var news string
	user := User{Notify: func(s string) { news = s }}
	for i, c := range []struct {
		report Report
		power  float64
		news   string
	}{
		{Report{}, unheard, "no user is attached"},
		{Report{1: -10}, -10, "RNTI 0x0001"},
		{Report{1: unheard, 2: -20}, unheard, ""},
		{Report{2: -21}, -21, "RNTI 0x0002"},
		{Report{2: -22, 3: -30}, -22, ""},
		{Report{3: -31}, unheard, "0x0002 is not attached"},
		{Report{3: -32, 4: -23}, -23, "RNTI 0x0004"},
	} {
		news = ""
		power, err := user.Power(c.report)
		if err != nil || power != c.power || !strings.Contains(news, c.news) || c.news == "" && news != "" {
			t.Errorf("report %d: %v dB, %q, %v", i, power, news, err)
		}
	}
}

func TestOneOfSeveralUsersMustBeChosen(t *testing.T) {
	var news string
	user := User{Notify: func(s string) { news = s }}
	both := Report{0x4601: -10, 0x4602: -20}
	if _, err := user.Power(both); err == nil || !strings.Contains(err.Error(), "0x4601 (17921), 0x4602 (17922)") {
		t.Errorf("with none chosen: %v", err)
	}
	user.RNTI = 0x4602
	if power, err := user.Power(both); power != -20 || err != nil {
		t.Errorf("with one chosen: %v, %v", power, err)
	}
	if power, _ := user.Power(Report{0x4603: -5}); power != unheard || !strings.Contains(news, "has 0x4603") {
		t.Errorf("once the chosen one has left: %v, %q", power, news)
	}
}
