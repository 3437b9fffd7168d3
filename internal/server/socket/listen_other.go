//go:build !unix

package socket

import (
	"context"
	"fmt"
	"net"
)

// Listen fails, since this system has no file modes to guard a socket with.
func Listen(_ context.Context, address string) (net.Listener, error) {
	return nil, fmt.Errorf("%s: this system cannot keep a socket to its owner and group; "+
		"give a loopback address, such as 127.0.0.1:50051", address)
}
