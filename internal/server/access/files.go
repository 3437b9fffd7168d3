package access

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"strings"

	"example.com/heliostat.git/internal/site/textfile"
)

// Secret returns the content of the file, or without one that of the
// environment variable. An empty file is an error, not the lack of a secret.
func Secret(file, variable string) (string, error) {
	if file == "" {
		value, set := os.LookupEnv(variable)
		value = strings.TrimSpace(value)
		if set && value == "" {
			return "", fmt.Errorf("%s is set but empty; put a token in it, or unset it", variable)
		}
		return value, nil
	}
	text, err := textfile.Read(file, 1)
	text = strings.TrimSpace(text)
	if err == nil && text == "" {
		err = fmt.Errorf("%s holds no token", file)
	}
	return text, err
}

// ClientTLS returns a client's configuration. Without a file of authorities it
// trusts the system's, and without a certificate it shows none.
func ClientTLS(caFile, certFile, keyFile string) (config *tls.Config, err error) {
	config = &tls.Config{MinVersion: tls.VersionTLS12}
	if certFile != "" {
		config, _, err = withCertificate(certFile, keyFile)
	}
	if err == nil && caFile != "" {
		var authorities bundle
		authorities, err = loadBundle(caFile)
		config.RootCAs = authorities.pool()
	}
	return config, err
}

// withCertificate returns a configuration that shows the certificate, and the chain
// in its file. It reads each file once, as either may be a pipe.
func withCertificate(certFile, keyFile string) (*tls.Config, bundle, error) {
	certPEM, certErr := os.ReadFile(certFile)
	keyPEM, keyErr := os.ReadFile(keyFile)
	certificate, pairErr := tls.X509KeyPair(certPEM, keyPEM)
	chain, chainErr := parseBundle(certFile, certPEM)
	if err := cmp.Or(certErr, keyErr, pairErr, chainErr); err != nil {
		return nil, bundle{}, fmt.Errorf("the certificate %s with the key %s: %w", certFile, keyFile, err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{certificate}}, chain, nil
}

// bundle is the certificates of a PEM file.
type bundle struct {
	certificates []*x509.Certificate
	// damaged counts those that begin in the file but cannot be read, as when it is half written.
	damaged int
}

func loadBundle(file string) (bundle, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return bundle{}, err
	}
	return parseBundle(file, data)
}

func parseBundle(file string, data []byte) (bundle, error) {
	var b bundle
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err == nil && block.Type == "CERTIFICATE" {
			b.certificates = append(b.certificates, certificate)
		}
	}
	if len(b.certificates) == 0 {
		return bundle{}, fmt.Errorf("%s holds no PEM certificate", file)
	}
	b.damaged = bytes.Count(data, []byte("-----BEGIN CERTIFICATE-----")) - len(b.certificates)
	return b, nil
}

func (b bundle) pool() *x509.CertPool {
	pool := x509.NewCertPool()
	for _, certificate := range b.certificates {
		pool.AddCert(certificate)
	}
	return pool
}
