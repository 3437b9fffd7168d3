package access

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// keyring is the certificates and tokens as they were read at one time. It never changes.
type keyring struct {
	// open says that no credential is set up, so every caller is an operator.
	open        bool
	tokens      []token
	tls         *tls.Config // nil for plain text
	chain       bundle      // the controller's own
	authorities bundle      // of client certificates
}

type token struct {
	digest [sha256.Size]byte
	role   Role
}

const shortestToken = 16

func loadKeyring(s Settings, passes map[Role]string) (*keyring, error) {
	operator, operatorErr := loadToken(Operator, s.OperatorToken, s.OperatorTokenFile)
	station, stationErr := loadToken(BaseStation, s.BaseStationToken, s.BaseStationTokenFile)
	if err := errors.Join(operatorErr, stationErr); err != nil {
		return nil, err
	}
	if operator != "" && operator == station {
		return nil, errors.New("the operator and base-station tokens are the same, " +
			"which would make every base station an operator")
	}
	k := &keyring{open: s.ClientCAFile == "" && operator == "" && station == ""}
	for role, text := range map[Role]string{BaseStation: station, Operator: operator} {
		k.tokens = append(k.tokens, token{sha256.Sum256([]byte(passes[role])), role})
		if text != "" {
			k.tokens = append(k.tokens, token{sha256.Sum256([]byte(text)), role})
		}
	}
	if err := k.loadCertificates(s); err != nil {
		return nil, err
	}
	return k, nil
}

// loadToken returns the token in the file, or without one the given text, which may be empty.
func loadToken(role Role, text, file string) (_ string, err error) {
	name := fmt.Sprintf("the %v token", role)
	if file != "" {
		name += " in " + file
		text, err = Secret(file, "")
	}
	if err != nil || text == "" {
		return "", err
	}
	if len(text) < shortestToken || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("%s must be %d or more ASCII characters, with no spaces; "+
			"`openssl rand -hex 16` makes one", name, shortestToken)
	}
	return text, nil
}

func (k *keyring) loadCertificates(s Settings) (err error) {
	switch {
	case s.CertFile == "" && s.ClientCAFile != "":
		return errors.New("client certificates need TLS, so give --tls-cert and --tls-key too")
	case s.CertFile == "":
		return nil
	}
	k.tls, k.chain, err = withCertificate(s.CertFile, s.KeyFile)
	if err != nil || s.ClientCAFile == "" {
		return err
	}
	k.authorities, err = loadBundle(s.ClientCAFile)
	k.tls.ClientCAs = k.authorities.pool()
	// A caller without a certificate may still have a token, or want only the health service.
	k.tls.ClientAuth = tls.VerifyClientCertIfGiven
	return err
}

// checkReplaces returns an error if k would lock out callers by what can only be a
// mistake. A flaw that is in force already does not hold up the other files.
func (k *keyring) checkReplaces(old *keyring, s Settings) error {
	if k.tls == nil {
		return nil
	}
	return cmp.Or(
		k.chain.checkWhole(old.chain, s.CertFile),
		k.authorities.checkWhole(old.authorities, s.ClientCAFile),
		checkDates(k.chain.certificates[0], old.chain.certificates[0], s.CertFile))
}

func (b bundle) checkWhole(old bundle, file string) error {
	if b.damaged > old.damaged {
		return fmt.Errorf("%s holds a certificate that is damaged or cut short; write the file again", file)
	}
	return nil
}

func checkDates(leaf, old *x509.Certificate, file string) error {
	now := time.Now().UTC()
	if !leaf.Equal(old) && (now.Before(leaf.NotBefore) || now.After(leaf.NotAfter)) {
		return fmt.Errorf("the certificate %s is valid from %s to %s, and it is now %s; renew it, or set the clock",
			file, leaf.NotBefore.Format(time.RFC3339), leaf.NotAfter.Format(time.RFC3339), now.Format(time.RFC3339))
	}
	return nil
}

func (k *keyring) tokenRole(authorization string) Role {
	scheme, text, _ := strings.Cut(authorization, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return Anyone
	}
	role := Anyone
	digest := sha256.Sum256([]byte(text))
	for _, t := range k.tokens {
		if subtle.ConstantTimeCompare(digest[:], t.digest[:]) == 1 {
			role = max(role, t.role)
		}
	}
	return role
}

func (k *keyring) certificateRole(connection *tls.ConnectionState) Role {
	switch {
	case connection == nil || len(connection.VerifiedChains) == 0 || !k.trusts(connection):
		return Anyone
	case slices.Contains(connection.PeerCertificates[0].Subject.OrganizationalUnit, Operator.String()):
		return Operator
	}
	return BaseStation
}

// trusts reports whether a certificate that passed its handshake still has an
// authority behind it. The connection may be older than the keyring.
func (k *keyring) trusts(connection *tls.ConnectionState) bool {
	for _, chain := range connection.VerifiedChains {
		if slices.ContainsFunc(k.authorities.certificates, chain[len(chain)-1].Equal) {
			return true
		}
	}
	// The authority may have been issued anew, with the same key.
	_, err := connection.PeerCertificates[0].Verify(x509.VerifyOptions{
		Roots:         k.tls.ClientCAs,
		Intermediates: bundle{certificates: connection.PeerCertificates[1:]}.pool(),
		KeyUsages:     []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	return err == nil
}
