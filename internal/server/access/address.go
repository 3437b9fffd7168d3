package access

import (
	"fmt"
	"strings"
	"syscall"
)

// SocketScheme begins the address of a Unix socket.
const SocketScheme = "unix:"

// longestSocketPath leaves room for the zero that ends a path.
const longestSocketPath = len(syscall.RawSockaddrUnix{}.Path) - 1

// IsSocket reports whether an address is that of a Unix socket.
func IsSocket(address string) bool { return strings.HasPrefix(address, SocketScheme) }

// IsLocal reports whether what is sent to an address stays on this machine.
func IsLocal(address string) bool { return IsSocket(address) || IsLoopback(address) }

// SocketPath returns the file that unix:PATH or unix:///PATH names.
func SocketPath(address string) (string, error) {
	path, isURL := strings.CutPrefix(strings.TrimPrefix(address, SocketScheme), "//")
	switch {
	case path == "" || isURL && path[0] != '/':
		return "", fmt.Errorf("%s names no socket; write unix:PATH, as in unix:/run/heliostat/grpc.sock", address)
	case path[0] == '@':
		return "", fmt.Errorf("%s would be an abstract socket, which has no permissions; "+
			"for a file of that name, write unix:./%s", address, path)
	case len(path) > longestSocketPath:
		return "", fmt.Errorf("the path %s is too long for a socket: it has %d bytes, and the limit is %d; "+
			"give a shorter one, which may be relative", path, len(path), longestSocketPath)
	}
	return path, nil
}
