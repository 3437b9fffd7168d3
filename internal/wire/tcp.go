package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// OpenTCP connects to a device's daemon, for no other controller on this machine to share.
func OpenTCP(ctx context.Context, address string) (io.ReadWriteCloser, error) {
	conn, err := (&net.Dialer{Timeout: 5 * time.Second}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be reached (%w); start rotctld there, or mend the site file's port",
			address, err)
	}
	claim, err := ClaimTCP(address)
	if err != nil {
		conn.Close()
		return nil, err
	}
	return claimedConn{conn, claim}, nil
}

type claimedConn struct {
	net.Conn
	claim io.Closer
}

func (c claimedConn) Close() error { return errors.Join(c.Conn.Close(), c.claim.Close()) }

// ClaimTCP is ClaimSerial for an address. rotctld takes any number of clients,
// so the lock is a file in the temporary directory.
func ClaimTCP(address string) (io.Closer, error) {
	name := address
	if resolved, err := net.ResolveTCPAddr("tcp", address); err == nil {
		name = resolved.String()
	}
	path := filepath.Join(os.TempDir(), "heliostat-"+url.QueryEscape(name)+".lock")
	lock := flock.New(path, flock.SetPermissions(0o644))
	// Having no place for the lock is no reason to leave a mount undriven.
	if locked, err := lock.TryLock(); err == nil && !locked {
		return nil, fmt.Errorf("port %s: %w", address, ErrBusy)
	}
	return lock, nil
}
