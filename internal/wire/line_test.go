package wire_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.com/heliostat.git/internal/wire"
)

// linesOf returns the lines that a Line makes of the chunks.
func linesOf(t *testing.T, chunks ...string) (lines []string) {
	near, far := net.Pipe()
	line := wire.NewLine(near, nil)
	defer line.Close()
	go func() {
		defer far.Close()
		for _, chunk := range chunks {
			_, _ = io.WriteString(far, chunk) // a failure shows as missing lines
		}
	}()
	err := line.Await(t.Context(), time.Minute, func(l string) bool {
		lines = append(lines, l)
		return false
	})
	if !errors.Is(err, io.EOF) {
		t.Errorf("the connection ended with %v", err)
	}
	return lines
}

func TestLinesEndInCROrLFAndAreCapped(t *testing.T) {
	got := linesOf(t, "a\rb\nc\r", "\n\nd", "e\n", strings.Repeat("x", 100_000), "\nf\nunfinished")
	if want := []string{"a", "b", "c", "de", "f"}; !slices.Equal(got, want) {
		t.Errorf("got %.20q, want %q", got, want)
	}
}

func TestRawInputNeedsNoLineEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		line := wire.NewLine(near, nil)
		defer line.Close()
		line.Raw()
		want := []string{"a\r\n", "\n", "b c"}
		for _, chunk := range want {
			_, _ = io.WriteString(far, chunk) // a failure shows as missing text
		}
		synctest.Wait()
		var got []string
		line.Drain(func(text string) { got = append(got, text) })
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func FuzzLine(f *testing.F) {
	f.Add("ok\r\n<Idle>\r", strings.Repeat("\xff", 600)+"\n")
	f.Fuzz(func(t *testing.T, a, b string) {
		for _, line := range linesOf(t, a, b) {
			if line == "" || len(line) > wire.MaxLine || strings.ContainsAny(line, "\r\n") ||
				!strings.Contains(a+b, line) {
				t.Errorf("%q", line)
			}
		}
	})
}

func TestEveryWaitEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		defer far.Close()
		var log strings.Builder
		line := wire.NewLine(near, slog.New(slog.NewTextHandler(&log, nil)))
		defer line.Close()
		never := func(string) bool { return false }
		if err := line.Await(t.Context(), time.Second, never); !errors.Is(err, wire.ErrNoReply) {
			t.Errorf("silence: %v", err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := line.Await(ctx, time.Hour, never); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the end of the context: %v", err)
		}
		for range 2 { // nobody reads the other end
			if err := line.Send(t.Context(), "\x85"); err == nil || !strings.Contains(err.Error(), "no more data") {
				t.Errorf("a stuck port: %v", err)
			}
		}
		if strings.Count(log.String(), `x85`) != 1 {
			t.Errorf("the log is %q", &log)
		}
	})
}

func TestNumberTakesOnlyPlainDecimals(t *testing.T) {
	for text, want := range map[string]bool{
		"-12.5": true, "+3": true, "1e2": false, "nan": false,
		"0x1p2": false, "1_0": false, "": false, "1.2.3": false,
	} {
		if _, ok := wire.Number(text); ok != want {
			t.Errorf("%q: %v", text, ok)
		}
	}
}
