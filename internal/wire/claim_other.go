//go:build !unix

package wire

import "io"

// ClaimSerial has nothing to do here: Windows opens a port for one program only.
func ClaimSerial(string) (io.Closer, error) { return io.NopCloser(nil), nil }
