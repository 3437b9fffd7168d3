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

// simulate serves the device until ctx is done or the trace cannot be written.
func simulate(ctx context.Context, opts options) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	var traceErr error
	deviceOpts := motorsim.Options{SpeedUp: opts.speedUp}
	if opts.trace != "" {
		file, err := os.OpenFile(opts.trace, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return fmt.Errorf("--trace: %w", err)
		}
		defer file.Close()
		deviceOpts.Trace = func(s motorsim.Sample) {
			if err := writeSample(file, s); err != nil {
				traceErr = fmt.Errorf("--trace: %w", err)
				stop()
			}
		}
	}

	// The device starts only once the link is secured, so that a second simmotor,
	// started by mistake, adds nothing to the trace of the first.
	var device *motorsim.Device
	err := ptyport.Serve(ctx, opts.link, func() (io.ReadWriteCloser, error) {
		device = motorsim.Start(firmwares[opts.protocol](), deviceOpts)
		return device.Connect()
	})
	if device != nil {
		device.Close()
	}
	return errors.Join(err, traceErr)
}

// writeSample writes one JSON line in one write.
func writeSample(w io.Writer, s motorsim.Sample) error {
	return json.NewEncoder(w).Encode(struct {
		T float64 `json:"t"`
		X float64 `json:"x"`
		Y float64 `json:"y"`
	}{float64(s.Time.UnixMicro()) / 1e6, s.X, s.Y})
}
