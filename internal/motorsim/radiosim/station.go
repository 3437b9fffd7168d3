package radiosim

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// A station looks at the rig at least minLooks times for a report, and at least every maxGap.
const (
	minLooks = 5
	maxGap   = 10 * time.Millisecond
)

// Record is what one user truly got during one report. The figures in decibels
// are means over the time that the user was heard, and nil if they never were.
type Record struct {
	Time float64 `json:"t"`    // of the report, in Unix seconds
	User int     `json:"user"` // the place in Scenario.Users
	RNTI uint16  `json:"rnti"`
	// Position and Pose are those at the end. Pose is nil while the rig gives none.
	Position [3]float64     `json:"position"`
	Pose     *geometry.Pose `json:"pose,omitempty"`
	SNR      *float64       `json:"snr_db,omitempty"`
	// Loss is against the best pattern at the same pose.
	Loss *float64 `json:"loss_db,omitempty"`
	// Reported is the power that went out as pusch_rsrp_db.
	Reported *float64 `json:"reported_db,omitempty"`
}

// JSONLines returns a Station.Trace that writes each record as one line, in one write.
func JSONLines(w io.Writer) func(Record) error {
	encoder := json.NewEncoder(w)
	return func(r Record) error { return encoder.Encode(r) }
}

// Station is a base station that runs a Scenario, and reports as srsRAN does.
type Station struct {
	// Trace, if set, gets a record of each user just before each report. An error ends the run.
	Trace func(Record) error

	scenario    *Scenario
	radio       *Radio
	rig         Rig
	subscribers subscribers

	pose   *geometry.Pose // at the last look
	links  []link         // one for each user
	events []event        // since the last report
}

// link is what the station has seen of a user since the last report. Like
// srsRAN it averages decibels, so a report mixes the beams that it spans.
type link struct {
	rnti  uint16
	looks int
	// These are sums over the looks, in dB. level is signal and noise over noise.
	snr, loss, level float64
}

// NewStation returns a station whose users are served by the panel of rig.
func NewStation(scenario *Scenario, rig Rig) (*Station, error) {
	for i, u := range scenario.Users {
		if len(u.Waypoints) == 0 {
			return nil, fmt.Errorf("users[%d] has no place, and the panel's target gives none; "+
				"give a position or waypoints in a scenario", i)
		}
	}
	if scenario.Period < minPeriod {
		return nil, fmt.Errorf("the report period, %v, must be at least %v", scenario.Period, minPeriod)
	}
	return &Station{
		scenario:    scenario,
		radio:       scenario.Radio(0),
		rig:         rig,
		subscribers: subscribers{outboxes: map[outbox]bool{}},
		links:       make([]link, len(scenario.Users)),
	}, nil
}

// Run plays the scenario from now until ctx is done, and then returns nil. It
// opens no port, so it also runs on fake time. A station runs once, by Run or by Serve.
func (s *Station) Run(ctx context.Context) error {
	period := s.scenario.Period
	gap := period / max(minLooks, period/maxGap)
	start := time.Now()
	looks := time.NewTicker(gap)
	defer looks.Stop()
	for due := period; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-looks.C:
		}
		at := time.Since(start)
		if err := s.look(at); err != nil {
			return err
		}
		if at+gap/2 < due {
			continue
		}
		if err := s.report(start.Add(at), at); err != nil {
			return err
		}
		due = (at + gap/2).Truncate(period) + period
	}
}

// look adds what each user gets at this moment to their link.
func (s *Station) look(at time.Duration) error {
	for i := range s.links {
		s.connect(&s.links[i], s.scenario.Users[i].rnti(at), at)
	}
	states, ok := s.readRig()
	if !ok {
		return nil
	}
	weights := s.radio.Weights(*s.pose)
	for i := range s.links {
		user, link := &s.scenario.Users[i], &s.links[i]
		if user.blocked(at) {
			continue
		}
		position := user.Position(at)
		snr, err := s.radio.SNR(*s.pose, weights, nil, states, position)
		if err != nil {
			return err
		}
		link.looks++
		link.snr += channel.DB(snr)
		link.loss += max(channel.DB(s.radio.BestSNR(*s.pose, weights, position))-channel.DB(snr), 0)
		link.level += channel.DB(snr + 1)
	}
	return nil
}

// readRig sets the pose and returns the states, and whether both are known.
func (s *Station) readRig() (states []byte, ok bool) {
	s.pose = nil
	pose, err := s.rig.Pose()
	if err != nil {
		return nil, false
	}
	s.pose = &pose
	states, err = s.rig.States()
	return states, err == nil
}

// connect starts a link afresh if its user has a new RNTI.
func (s *Station) connect(l *link, rnti uint16, at time.Duration) {
	if l.rnti == rnti {
		return
	}
	if l.rnti != 0 {
		s.events = append(s.events, newEvent("ue_rem", l.rnti, at))
	}
	s.events = append(s.events, newEvent("ue_create", rnti, at), newEvent("ue_reconf", rnti, at))
	*l = link{rnti: rnti}
}

// report records and publishes the links, and starts them afresh.
func (s *Station) report(now time.Time, at time.Duration) error {
	cell := cellReport{Events: s.events}
	s.events = nil
	for i, l := range s.links {
		s.links[i] = link{rnti: l.rnti}
		p := s.scenario.Users[i].Position(at)
		record := Record{
			Time: float64(now.UnixMicro()) / 1e6, User: i, RNTI: l.rnti,
			Position: [3]float64{p.X, p.Y, p.Z}, Pose: s.pose,
		}
		ue := newUE(i, l.rnti)
		if looks := float64(l.looks); looks > 0 {
			dBm := s.radio.scattered(channel.Ratio(l.level / looks))
			ue.hear(s.scenario.round(dBm-s.radio.Link.NoiseDBm), s.scenario.Reported(dBm))
			record.SNR = new(l.snr / looks)
			record.Loss = new(l.loss / looks)
			record.Reported = ue.RSRP
		}
		cell.UEs = append(cell.UEs, ue)
		if s.Trace == nil {
			continue
		}
		if err := s.Trace(record); err != nil {
			return fmt.Errorf("write the trace: %w", err)
		}
	}
	return s.subscribers.publish(now, cell)
}
