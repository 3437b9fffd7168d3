//go:build !unix

package ptyport

import (
	"context"
	"fmt"
	"io"
	"runtime"
)

// Serve fails, since this system has no pseudo-terminals.
func Serve(context.Context, string, func() (io.ReadWriteCloser, error)) error {
	return fmt.Errorf("%s has no pseudo-terminals: set mount.driver to sim in the site file, "+
		"which runs the same simulator inside the controller", runtime.GOOS)
}
