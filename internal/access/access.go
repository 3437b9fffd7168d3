// Package access decides who may listen where, and what a caller's credentials make it.
package access

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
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
	// Insecure allows any listen address, however it is secured.
	Insecure bool
}

// Policy is Settings, checked and loaded.
type Policy struct {
	// TLS is nil for plain text.
	TLS      *tls.Config
	insecure bool
	// open says that no credential is set up, so every caller is an operator.
	open   bool
	tokens []token
	passes map[Role]string
}

type token struct {
	digest [sha256.Size]byte
	role   Role
}

const shortestToken = 16

// New loads the settings' files.
func New(s Settings) (*Policy, error) {
	p := &Policy{
		insecure: s.Insecure,
		open:     s.ClientCAFile == "" && s.OperatorToken == "" && s.BaseStationToken == "",
		passes:   map[Role]string{BaseStation: rand.Text(), Operator: rand.Text()},
	}
	for role, text := range map[Role]string{BaseStation: s.BaseStationToken, Operator: s.OperatorToken} {
		p.tokens = append(p.tokens, token{sha256.Sum256([]byte(p.passes[role])), role})
		if text == "" {
			continue
		}
		if len(text) < shortestToken || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return nil, fmt.Errorf("the %v token must be %d or more ASCII characters, with no spaces; `openssl rand -hex 16` makes one", role, shortestToken)
		}
		p.tokens = append(p.tokens, token{sha256.Sum256([]byte(text)), role})
	}
	switch {
	case s.OperatorToken != "" && s.OperatorToken == s.BaseStationToken:
		return nil, errors.New("the operator and base-station tokens are the same, which would make every base station an operator")
	case s.CertFile == "" && s.ClientCAFile != "":
		return nil, errors.New("client certificates need TLS, so give --tls-cert and --tls-key too")
	case s.CertFile == "":
		return p, nil
	}
	var err error
	if p.TLS, err = withCertificate(s.CertFile, s.KeyFile); err == nil && s.ClientCAFile != "" {
		// A caller without a certificate may still have a token, or want only the health service.
		p.TLS.ClientAuth = tls.VerifyClientCertIfGiven
		p.TLS.ClientCAs, err = loadPool(s.ClientCAFile)
	}
	return p, err
}

// Resolve returns the address to listen on, unless that would leave the mounts open to a network.
func (p *Policy) Resolve(address string) (*net.TCPAddr, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err == nil && !resolved.IP.IsLoopback() && !p.insecure && !p.Secure() {
		return nil, fmt.Errorf("%s is not a loopback address, so it needs TLS (--tls-cert, --tls-key) and either --client-ca or a token; "+
			"or give --insecure to let the network command the mounts", address)
	}
	return resolved, err
}

// Secure reports whether callers need a credential, and it cannot be overheard.
func (p *Policy) Secure() bool { return p.TLS != nil && !p.open }

// Role returns the highest role that a caller's Authorization header or
// certificate gives. The connection's state is nil without TLS.
func (p *Policy) Role(authorization string, connection *tls.ConnectionState) Role {
	if p.open {
		return Operator
	}
	role := Anyone
	if connection != nil && len(connection.VerifiedChains) > 0 {
		if role = BaseStation; slices.Contains(connection.VerifiedChains[0][0].Subject.OrganizationalUnit, Operator.String()) {
			role = Operator
		}
	}
	if scheme, text, _ := strings.Cut(authorization, " "); strings.EqualFold(scheme, "Bearer") {
		digest := sha256.Sum256([]byte(text))
		for _, t := range p.tokens {
			if subtle.ConstantTimeCompare(digest[:], t.digest[:]) == 1 {
				role = max(role, t.role)
			}
		}
	}
	return role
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
