package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/ptyport"
)

// simulation is one device on one port.
type simulation struct {
	link, trace string
	firmware    motorsim.Firmware
	opts        motorsim.Options
	faults      []motorsim.Fault

	device  *motorsim.Device // nil until started
	control *control
}

// run serves the device until ctx is done or the trace cannot be written.
func (s *simulation) run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	var traceErr error
	if s.trace != "" {
		file, err := openTrace(s.trace)
		if err != nil {
			return err
		}
		defer file.Close()
		s.opts.Trace = func(sample motorsim.Sample) {
			if err := writeSample(file, sample); err != nil {
				traceErr = fmt.Errorf("--trace: %w", err)
				stop()
			}
		}
	}

	// The device starts only once the link is secured, so that a second simmotor,
	// started by mistake, touches neither the trace nor the socket of the first.
	err := ptyport.Serve(ctx, s.link, func() (io.ReadWriteCloser, error) {
		if s.device == nil {
			if err := s.start(ctx); err != nil {
				return nil, err
			}
		}
		return s.device.Connect()
	})
	if s.control != nil {
		s.control.close()
	}
	if s.device != nil {
		s.device.Close()
	}
	return errors.Join(err, traceErr)
}

func (s *simulation) start(ctx context.Context) (err error) {
	s.device = motorsim.Start(s.firmware, s.opts)
	for _, fault := range s.faults {
		s.device.Inject(fault)
	}
	s.control, err = startControl(ctx, s.link, s.device)
	return err
}

func openTrace(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, fmt.Errorf("--trace: %w", err)
	}
	return file, nil
}

// traceLine is a sample as JSON. A mount's has X and Y, and a panel's the Pattern.
type traceLine struct {
	T       float64  `json:"t"`
	X       *float64 `json:"x,omitempty"`
	Y       *float64 `json:"y,omitempty"`
	Pattern string   `json:"pattern,omitempty"`
}

// writeSample writes one JSON line in one write.
func writeSample(w io.Writer, s motorsim.Sample) error {
	line := traceLine{T: float64(s.Time.UnixMicro()) / 1e6, Pattern: s.Pattern}
	if s.Pattern == "" {
		line.X, line.Y = &s.X, &s.Y
	}
	return json.NewEncoder(w).Encode(line)
}
