package wire_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"example.com/heliostat.git/internal/wire"
)

func TestSerialPortHasOneOwnerAndNoWritesAfterClose(t *testing.T) {
	device, terminal, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	defer terminal.Close()
	port, err := wire.OpenSerial(terminal.Name(), 115200)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := wire.OpenSerial(terminal.Name(), 115200); !errors.Is(err, wire.ErrBusy) {
		t.Errorf("opening it twice: %v", err)
	}
	port.Close()

	// These take the descriptors that the port had.
	for range 4 {
		file, err := os.Create(filepath.Join(t.TempDir(), "bystander"))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
	}
	if n, err := io.WriteString(port, "?"); n != 0 || err == nil {
		t.Errorf("a write after Close gave %d, %v", n, err)
	}
	port, err = wire.OpenSerial(terminal.Name(), 115200)
	if err != nil {
		t.Fatalf("opening it again: %v", err)
	}
	port.Close()
}

func TestOpenErrorsSayWhatToDo(t *testing.T) {
	for path, want := range map[string]string{
		t.TempDir() + "/ttyUSB9": "controller ports",
		os.DevNull:               "is a serial port",
	} {
		if _, err := wire.OpenSerial(path, 9600); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
