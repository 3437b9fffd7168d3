// Package access decides who may listen where, and what a caller's credentials make it.
package access

import (
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
)

// Role is what a caller may do. Each includes those before it.
type Role int

// The roles.
const (
	Anyone      Role = iota // the health service alone
	BaseStation             // beams, reports, reading and Stop
	Operator                // everything
)

func (r Role) String() string { return [...]string{"anyone", "base-station", "operator"}[r] }

// Settings say how a controller is secured. The zero value suits loopback.
type Settings struct {
	CertFile, KeyFile string
	// ClientCAFile holds the authorities whose client certificates are credentials.
	ClientCAFile                    string
	OperatorToken, BaseStationToken string
	// A token's file takes the place of the token.
	OperatorTokenFile, BaseStationTokenFile string
	// Insecure allows any listen address, however it is secured.
	Insecure bool
}

// Policy is Settings, checked and loaded. It is safe for concurrent use.
type Policy struct {
	settings Settings
	// passes outlive a reload, so that none falls between the gateway and its server.
	passes  map[Role]string
	current atomic.Pointer[keyring]
}

// New loads the settings' files.
func New(s Settings) (*Policy, error) {
	p := &Policy{settings: s, passes: map[Role]string{BaseStation: rand.Text(), Operator: rand.Text()}}
	keys, err := loadKeyring(s, p.passes)
	if err != nil {
		return nil, err
	}
	p.current.Store(keys)
	return p, nil
}

// ErrNoFiles says that there is nothing to reload.
var ErrNoFiles = errors.New("no certificate or token comes from a file")

// Reload reads the settings' files again, for the handshakes and calls to come.
// It takes up all of them, or with an error none.
func (p *Policy) Reload() error {
	if !p.HasTLS() && p.settings.OperatorTokenFile == "" && p.settings.BaseStationTokenFile == "" {
		return ErrNoFiles
	}
	keys, err := loadKeyring(p.settings, p.passes)
	if err != nil {
		return err
	}
	if err := keys.checkReplaces(p.current.Load(), p.settings); err != nil {
		return err
	}
	p.current.Store(keys)
	return nil
}

// HasTLS reports whether the controller has a certificate.
func (p *Policy) HasTLS() bool { return p.settings.CertFile != "" }

// TLS returns the configuration of a server that speaks the given ALPN protocols,
// or nil for plain text. Each handshake uses the files that were loaded last.
func (p *Policy) TLS(protocols ...string) *tls.Config {
	if !p.HasTLS() {
		return nil
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
			config := p.current.Load().tls.Clone()
			config.NextProtos = protocols
			return config, nil
		},
	}
}

// Resolve returns the address to listen on, unless that would leave the mounts open to a network.
func (p *Policy) Resolve(address string) (*net.TCPAddr, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err == nil && !resolved.IP.IsLoopback() && !p.settings.Insecure && !p.Secure() {
		return nil, fmt.Errorf("%s is not a loopback address, "+
			"so it needs TLS (--tls-cert, --tls-key) and either --client-ca or a token; "+
			"or give --insecure to let the network command the mounts", address)
	}
	return resolved, err
}

// Secure reports whether callers need a credential, and it cannot be overheard.
func (p *Policy) Secure() bool { return p.HasTLS() && !p.current.Load().open }

// Role returns the highest role that a caller's Authorization header or
// certificate gives. The connection's state is nil without TLS.
func (p *Policy) Role(authorization string, connection *tls.ConnectionState) Role {
	keys := p.current.Load()
	if keys.open {
		return Operator
	}
	return max(keys.certificateRole(connection), keys.tokenRole(authorization))
}

// Pass returns an Authorization header that gives the role, and that never
// leaves this process. With it the HTTP gateway speaks for its caller.
func (p *Policy) Pass(role Role) string { return "Bearer " + p.passes[role] }

// IsLoopback reports whether a host, with or without a port, names this machine by its loopback name.
func IsLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}
