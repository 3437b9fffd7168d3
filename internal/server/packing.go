package server

import (
	"context"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"example.com/heliostat.git/internal/world/channel"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// packer writes a panel's patterns in the format that a request asks for.
type packer struct {
	layout irsv1.Packing // with no bits, patterns stay unpacked
}

// choose sets the panel and the format.
func (p *packer) choose(panel *channel.Panel, format irsv1.PatternFormat) error {
	p.layout = irsv1.Packing{ElementCount: uint32(panel.Grid.Len()), StateCount: uint32(len(panel.States))}
	switch format {
	case irsv1.PatternFormat_PATTERN_FORMAT_UNSPECIFIED, irsv1.PatternFormat_PATTERN_FORMAT_UNPACKED:
		return nil
	case irsv1.PatternFormat_PATTERN_FORMAT_PACKED_8:
		p.layout.Bits = 8
	case irsv1.PatternFormat_PATTERN_FORMAT_PACKED_16:
		p.layout.Bits = 16
	default:
		return status.Errorf(codes.InvalidArgument,
			"pattern_format: %d is not a format; leave it out, or give %v or %v",
			format, irsv1.PatternFormat_PATTERN_FORMAT_PACKED_8, irsv1.PatternFormat_PATTERN_FORMAT_PACKED_16)
	}
	if p.discrete() {
		p.layout.Bits = uint32(bits.Len32(p.layout.GetStateCount() - 1))
	}
	return nil
}

func (p *packer) discrete() bool { return p.layout.GetStateCount() > 0 }

// patternBytes returns the size of one pattern.
func (p *packer) patternBytes() int {
	elements := int(p.layout.GetElementCount())
	if p.layout.GetBits() == 0 {
		return unpackedBytes(elements, p.discrete())
	}
	return packedBytes(elements, int(p.layout.GetBits()))
}

func unpackedBytes(elements int, discrete bool) int {
	if discrete {
		return elements
	}
	return 4 * elements
}

func packedBytes(elements, width int) int { return (elements*width + 7) / 8 }

// pack replaces the pattern of each message by its packed form, and returns how to
// read those. It does nothing, and returns nil, if patterns are to stay unpacked.
func (p *packer) pack(messages ...*beamMessage) *irsv1.Packing {
	width := int(p.layout.GetBits())
	if width == 0 {
		return nil
	}
	for _, m := range messages {
		switch {
		case p.discrete():
			m.packed = packStates(m.packed, m.States, width)
		case width == 8:
			m.packed = packPhases8(m.packed, m.PhasesRad)
		default:
			m.packed = packPhases16(m.packed, m.PhasesRad)
		}
		m.PackedPattern = m.packed
		m.PhasesRad, m.States = nil, nil
	}
	return &p.layout
}

// pack puts the patterns of a finished reply in the request's format. It fails only when ctx ends.
func (b *batch) pack(ctx context.Context) error {
	b.reply.Packing = b.packer.pack()
	for i := 0; i < len(b.reply.GetBeams()) && ctx.Err() == nil; i++ {
		b.packer.pack(b.messages[i])
	}
	return ctx.Err()
}

// packStates returns the states at 1 to 8 bits each, lowest bit first. It reuses the buffer.
func packStates(buffer, states []byte, width int) []byte {
	// Eight states fill `width` bytes. They are stored as a whole word, whose rest the next eight overwrite.
	size := packedBytes(len(states), width)
	buffer = slices.Grow(buffer[:0], size+8)[:size+8]
	at := 0
	for ; width == 2 && len(states) >= 32; states = states[32:] { // the commonest width has a quicker way
		block := (*[32]byte)(states)
		word := squeeze2(block[:]) | squeeze2(block[8:])<<16 | squeeze2(block[16:])<<32 | squeeze2(block[24:])<<48
		binary.LittleEndian.PutUint64(buffer[at:at+8], word)
		at += 8
	}
	for ; len(states) >= 8; states = states[8:] {
		binary.LittleEndian.PutUint64(buffer[at:at+8], squeeze(binary.LittleEndian.Uint64(states), width))
		at += width
	}
	var last [8]byte
	copy(last[:], states)
	binary.LittleEndian.PutUint64(buffer[at:], squeeze(binary.LittleEndian.Uint64(last[:]), width))
	return buffer[:size]
}

// squeeze closes the gaps between eight values of `width` bits, one in each byte of the word.
// It joins neighbours into pairs, those into fours, and those into one.
func squeeze(word uint64, width int) uint64 {
	const evenBytes, evenPairs, lowHalf = 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff
	gap := uint(8-width) % 8 // the remainder tells the compiler that no shift is too long
	word = word&evenBytes | word&^evenBytes>>gap
	word = word&evenPairs | word&^evenPairs>>(2*gap)
	return word&lowHalf | word&^lowHalf>>(4*gap)
}

// squeeze2 is squeeze for the first eight of some 2-bit states. The product holds each state at four
// places, none of which overlap: the first four states meet in its byte 3, and the others in byte 7.
func squeeze2(states []byte) uint64 {
	product := binary.LittleEndian.Uint64(states) * (1<<6 | 1<<12 | 1<<18 | 1<<24)
	return product>>24&0xff | product>>56<<8
}

// packPhases8 returns the phases in 256ths of a turn. It reuses the buffer.
func packPhases8(buffer []byte, phases []float32) []byte {
	buffer = slices.Grow(buffer[:0], len(phases))[:len(phases)]
	for n, phase := range phases {
		buffer[n] = uint8(nearestStep(phase, 1<<8))
	}
	return buffer
}

// packPhases16 returns the phases in 65,536ths of a turn, low byte first. It reuses the buffer.
func packPhases16(buffer []byte, phases []float32) []byte {
	buffer = slices.Grow(buffer[:0], 2*len(phases))[:2*len(phases)]
	for n, phase := range phases {
		binary.LittleEndian.PutUint16(buffer[2*n:2*n+2], uint16(nearestStep(phase, 1<<16)))
	}
	return buffer
}

// nearestStep rounds a phase in [0, 2π) to steps of a turn. Narrowing the result wraps a whole turn to 0.
func nearestStep(phase, steps float32) int32 { return int32(phase*(steps/(2*math.Pi)) + 0.5) }
