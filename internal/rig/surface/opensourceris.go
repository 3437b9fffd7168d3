package surface

import (
	"context"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"example.com/heliostat.git/internal/wire"
)

// side is the number of rows and of columns of an OpenSourceRIS panel.
const side = 16

// encode returns the 64 hex digits of a pattern. Their first bit is the top left
// element seen from the front, whereas element 0 is the bottom left one.
func encode(states []byte) string {
	var bits [side * side / 8]byte
	for n, state := range states {
		i := (side-1-n/side)*side + n%side
		bits[i/8] |= state << (7 - i%8)
	}
	return strings.ToUpper(hex.EncodeToString(bits[:]))
}

// parsePattern reads the answer to ?Pattern.
func parsePattern(line string) (digits string, ok bool) {
	digits, ok = strings.CutPrefix(strings.ToUpper(line), "#0X")
	bits, err := hex.DecodeString(digits)
	return digits, ok && err == nil && len(bits) == side*side/8
}

// ask repeats a command until it is answered. The panel ignores a malformed
// one, and the one after a lost line end is malformed too.
func ask(ctx context.Context, line *wire.Line, command string, done func(string) bool) (err error) {
	for range 4 {
		line.Drain(nil)
		err = line.Ask(ctx, command+"\n", 500*time.Millisecond, done)
		if !errors.Is(err, wire.ErrNoReply) {
			break
		}
	}
	return err
}

func write(ctx context.Context, line *wire.Line, digits string) error {
	return ask(ctx, line, "!0x"+digits, func(reply string) bool { return reply == "#OK" })
}

// Read returns the pattern that the panel holds, as its 64 hex digits.
func Read(ctx context.Context, line *wire.Line) (digits string, err error) {
	err = ask(ctx, line, "?Pattern", func(reply string) (ok bool) {
		digits, ok = parsePattern(reply)
		return ok
	})
	return digits, err
}
