package srsran

import (
	"math"
	"time"
)

// subscribe is the one command that is sent. To send it again changes nothing, and gets another answer.
const subscribe = `{"cmd":"metrics_subscribe"}`

// message is what the socket carries: an answer, the scheduler's report, or another layer's.
type message struct {
	Cmd       string `json:"cmd"`
	Error     string `json:"error"`
	Timestamp string `json:"timestamp"`
	Cells     []struct {
		Users []struct {
			RNTI RNTI     `json:"rnti"`
			RSRP *float64 `json:"pusch_rsrp_db"`
		} `json:"ue_list"`
	} `json:"cells"`
}

func (m *message) isAnswer() bool { return m.Cmd != "" }
func (m *message) isReport() bool { return !m.isAnswer() && m.Cells != nil }

// stamp returns when the message was written, by the base station's clock, or zero if it does not say.
func (m *message) stamp() time.Time {
	t, _ := time.Parse("2006-01-02T15:04:05", m.Timestamp)
	return t
}

// Report holds each attached user's mean uplink power over one period, in dB
// from the receiver's full scale. It is minus infinity for one who was not heard.
type Report map[RNTI]float64

// noMeasurement is the power of a period without one: srsRAN takes minus infinity, and clamps it to -99.9.
const noMeasurement = -99.89

var unheard = math.Inf(-1)

func (m *message) report() Report {
	report := Report{}
	for _, cell := range m.Cells {
		for _, user := range cell.Users {
			power := unheard
			if user.RSRP != nil && *user.RSRP > noMeasurement {
				power = *user.RSRP
			}
			if inOtherCell, listed := report[user.RNTI]; listed {
				power = max(power, inOtherCell)
			}
			report[user.RNTI] = power
		}
	}
	return report
}
