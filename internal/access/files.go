package access

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"

	"example.com/heliostat.git/internal/textfile"
)

// Secret returns the content of the file, or without one that of the
// environment variable. An empty file is an error, not the lack of a secret.
func Secret(file, variable string) (string, error) {
	if file == "" {
		value, set := os.LookupEnv(variable)
		if value = strings.TrimSpace(value); set && value == "" {
			return "", fmt.Errorf("%s is set but empty; put a token in it, or unset it", variable)
		}
		return value, nil
	}
	text, err := textfile.Read(file, 1)
	if text = strings.TrimSpace(text); err == nil && text == "" {
		err = fmt.Errorf("%s holds no token", file)
	}
	return text, err
}

// ClientTLS returns a client's configuration. Without a file of authorities it
// trusts the system's, and without a certificate it shows none.
func ClientTLS(caFile, certFile, keyFile string) (config *tls.Config, err error) {
	config = &tls.Config{MinVersion: tls.VersionTLS12}
	if certFile != "" {
		config, err = withCertificate(certFile, keyFile)
	}
	if err == nil && caFile != "" {
		config.RootCAs, err = loadPool(caFile)
	}
	return config, err
}

func withCertificate(certFile, keyFile string) (*tls.Config, error) {
	certificate, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("the certificate %s with the key %s: %w", certFile, keyFile, err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{certificate}}, nil
}

func loadPool(file string) (*x509.CertPool, error) {
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no PEM certificate", file)
	}
	return pool, nil
}
