package radiosim

import (
	"encoding/json"
	"fmt"
	"time"

	"example.com/heliostat.git/internal/world/geometry"
)

// These are the messages of srsRAN Project's remote control server at commit
// 4bf1543936, with only some of the fields that do not concern power.

const pci = 1

// The ranges to which srsRAN clamps a power and an SNR.
var (
	rsrpRange = geometry.Between(-99.9, 0)
	snrRange  = geometry.Between(-99.9, 99.9)
)

// timestamp is in UTC, and does not say so.
func timestamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000") }

type schedulerReport struct {
	Cells     []cellReport `json:"cells"`
	Timestamp string       `json:"timestamp"`
}

type cellReport struct {
	Metrics struct {
		AverageLatency   int `json:"average_latency"`
		ErrorIndications int `json:"error_indication_count"`
	} `json:"cell_metrics"`
	Events []event    `json:"event_list,omitempty"`
	UEs    []ueReport `json:"ue_list,omitempty"`
}

type event struct {
	Type string `json:"event_type"`
	RNTI uint16 `json:"rnti"`
	Slot string `json:"slot"`
}

// newEvent dates an event by frame and slot, at 30 kHz spacing.
func newEvent(kind string, rnti uint16, at time.Duration) event {
	const frame, slot, frames = 10 * time.Millisecond, 500 * time.Microsecond, 1024
	return event{kind, rnti, fmt.Sprintf("%d.%d", int64(at/frame%frames), int64(at%frame/slot))}
}

type ueReport struct {
	PCI   int      `json:"pci"`
	RSRP  *float64 `json:"pusch_rsrp_db,omitempty"`
	SNR   *float64 `json:"pusch_snr_db,omitempty"`
	RNTI  uint16   `json:"rnti"`
	Index int      `json:"ue"`
}

// newUE returns the report of a user with no measurement. It has no SNR, but it
// has a power: minus infinity, clamped.
func newUE(index int, rnti uint16) ueReport {
	return ueReport{PCI: pci, RNTI: rnti, Index: index, RSRP: figure(rsrpRange.Min, rsrpRange)}
}

func (u *ueReport) hear(snr, rsrp float64) {
	u.SNR = figure(snr, snrRange)
	u.RSRP = figure(rsrp, rsrpRange)
}

// figure returns decibels as srsRAN prints them: a clamped float32, or nothing for exactly 0.
func figure(db float64, allowed geometry.Range) *float64 {
	if db == 0 {
		return nil
	}
	return new(float64(float32(allowed.Clamp(db))))
}

// macReport stands for the reports of other layers, which share the socket.
func macReport(now time.Time) []byte {
	return fmt.Appendf(nil, `{"du":{"du_high":{"mac":{"dl":[{"average_latency_us":20.0,"cpu_usage_percent":0.002,`+
		`"max_latency_us":50.0,"min_latency_us":5.0,"pci":%d}]}}},"timestamp":%q}`, pci, timestamp(now))
}

// answer is the reply to a command.
type answer struct {
	Command   string `json:"cmd,omitempty"`
	Error     string `json:"error,omitempty"`
	Timestamp string `json:"timestamp"`
}

// parseCommand returns the command in a message, or what is wrong with the message.
func parseCommand(message []byte) (command, problem string) {
	var request map[string]json.RawMessage
	switch {
	case !json.Valid(message):
		return "", "parse error: the message is not JSON"
	case json.Unmarshal(message, &request) != nil || request["cmd"] == nil:
		return "", "'cmd' object is missing and it is mandatory"
	case request["cmd"][0] != '"' || json.Unmarshal(request["cmd"], &command) != nil:
		return "", "'cmd' object value type should be a string"
	}
	return command, ""
}
