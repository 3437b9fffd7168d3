package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"time"

	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// peerTimeout is how long another simmotor may take to tell its state.
const peerTimeout = time.Second

// peer is another simmotor, which may come and go.
type peer struct {
	link    string
	conn    net.Conn // nil while there is no conversation
	answers *json.Decoder
}

// pose returns the true pose of the mount that the peer simulates.
func (p *peer) pose(mount *site.Mount) (geometry.Pose, error) {
	truth, err := p.truth()
	switch {
	case err != nil:
		return geometry.Pose{}, fmt.Errorf("--mount: %w", err)
	case truth.X == nil || truth.Y == nil:
		return geometry.Pose{}, fmt.Errorf("--mount: the simmotor at %s is a panel; give a mount's link", p.link)
	}
	return radiosim.ShaftPose(mount, *truth.X, *truth.Y), nil
}

// states returns the states that are latched on the panel that the peer simulates.
func (p *peer) states() ([]byte, error) {
	truth, err := p.truth()
	switch {
	case err != nil:
		return nil, fmt.Errorf("--surface: %w", err)
	case truth.Pattern == "":
		return nil, fmt.Errorf("--surface: the simmotor at %s is a mount; give a panel's link", p.link)
	}
	return radiosim.PatternStates(truth.Pattern)
}

// truth asks for the peer's state. A conversation ends after controlTimeout, or
// when the peer restarts, and another then takes its place at once.
func (p *peer) truth() (traceLine, error) {
	if p.conn != nil {
		if truth, err := p.ask(); err == nil {
			return truth, nil
		}
	}
	conn, err := dialControl(p.link)
	if err != nil {
		return traceLine{}, err
	}
	p.conn = conn
	p.answers = json.NewDecoder(conn)
	return p.ask()
}

func (p *peer) ask() (truth traceLine, err error) {
	deadlineErr := p.conn.SetDeadline(time.Now().Add(peerTimeout))
	_, sendErr := fmt.Fprintln(p.conn, askTruth)
	if err := errors.Join(deadlineErr, sendErr, p.answers.Decode(&truth)); err != nil {
		p.close()
		return traceLine{}, fmt.Errorf("the simmotor at %s did not tell its state: %w", p.link, err)
	}
	return truth, nil
}

func (p *peer) close() {
	if p.conn != nil {
		p.conn.Close()
		p.conn = nil
	}
}
