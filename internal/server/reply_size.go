package server

import (
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/world/channel"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// The sizes of parts of a beam's message.
const (
	directionBytes = 40 // incidence and departure
	figureBytes    = 18 // obstruction_db and direct_snr_db
	longestProblem = 400
)

// UsersThatFit returns how many of the users, from the first, one reply of unpacked
// patterns can hold on a site without buildings.
func UsersThatFit(elements int, discrete bool, antennas int, users []*irsv1.User) int {
	return usersThatFit(unpackedBytes(elements, discrete), antennas, users, 0)
}

// usersThatFit is UsersThatFit for patterns of the given bytes, in beams that have some extra bytes each.
func usersThatFit(pattern, antennas int, users []*irsv1.User, extra int) int {
	const framing, fix = 36, 46
	room := MaxMessageBytes - 8*antennas - 100
	for i, u := range users {
		room -= framing + len(u.GetId()) + max(pattern+extra, longestProblem)
		if u.GetTracking() != nil {
			room -= fix + directionBytes // a tracked user always gets them
		}
		if room < 0 {
			return i
		}
	}
	return len(users)
}

// roomFor returns how many of the users a reply can hold, and whether it may then have to shed some fields.
// Among buildings a scheduler needs every figure, so there they are given room.
func roomFor(link *channel.Link, patternBytes int, users []*irsv1.User) (fit int, crowded bool) {
	fitWith := func(extra int) int {
		return usersThatFit(patternBytes, link.BaseStation.Grid.Len(), users, extra)
	}
	crowded = fitWith(directionBytes+figureBytes) < len(users)
	if link.Town != nil {
		return fitWith(figureBytes), crowded
	}
	return fitWith(0), crowded
}

// shed makes a crowded reply fit: it drops the directions of users who are not tracked, and then the direct SNRs.
func shed(reply *irsv1.ComputeBeamsResponse) {
	if proto.Size(reply) <= MaxMessageBytes {
		return
	}
	for _, beam := range reply.GetBeams() {
		if beam.GetBeamId() == 0 {
			beam.Incidence, beam.Departure = nil, nil
		}
	}
	if proto.Size(reply) <= MaxMessageBytes {
		return
	}
	for _, beam := range reply.GetBeams() {
		beam.Direct = nil
	}
}
