package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"example.com/heliostat.git/internal/server/access"
)

// serverAccess holds the flags that secure a controller. Tokens are never flags,
// which other users of the machine could read.
type serverAccess struct{ access.Settings }

func addServerAccess(cmd *cobra.Command) *serverAccess {
	a := &serverAccess{}
	flags := cmd.Flags()
	addCertificate(cmd, "the controller's", &a.CertFile, &a.KeyFile)
	flags.StringVar(&a.ClientCAFile, "client-ca", "",
		"accept client certificates from the authorities in this PEM `FILE`; OU=operator makes an operator")
	flags.StringVar(&a.OperatorTokenFile, "operator-token-file", "",
		"the `FILE` with the operators' token; or set HELIOSTAT_OPERATOR_TOKEN")
	flags.StringVar(&a.BaseStationTokenFile, "base-station-token-file", "",
		"the `FILE` with the base stations' token; or set HELIOSTAT_BASE_STATION_TOKEN")
	flags.BoolVar(&a.Insecure, "insecure", false, "listen beyond loopback without TLS or credentials")
	return a
}

func addCertificate(cmd *cobra.Command, whose string, cert, key *string) {
	cmd.Flags().StringVar(cert, "tls-cert", "", whose+" certificate, a PEM `FILE`")
	cmd.Flags().StringVar(key, "tls-key", "", "its key, a PEM `FILE`")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
}

func (a *serverAccess) policy() (*access.Policy, error) {
	var errs [2]error
	if a.OperatorTokenFile == "" {
		a.OperatorToken, errs[0] = access.Secret("", "HELIOSTAT_OPERATOR_TOKEN")
	}
	if a.BaseStationTokenFile == "" {
		a.BaseStationToken, errs[1] = access.Secret("", "HELIOSTAT_BASE_STATION_TOKEN")
	}
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	return access.New(a.Settings)
}

// clientAccess holds the flags with which a command proves who it is.
type clientAccess struct {
	ca, cert, key, tokenFile string
	tls, insecure            bool
}

func addClientAccess(cmd *cobra.Command) *clientAccess {
	a := &clientAccess{}
	flags := cmd.Flags()
	flags.BoolVar(&a.tls, "tls", false, "use TLS; the other TLS flags imply it")
	flags.StringVar(&a.ca, "tls-ca", "", "trust the authorities in this PEM `FILE`, not the system's")
	addCertificate(cmd, "this client's", &a.cert, &a.key)
	flags.StringVar(&a.tokenFile, "token-file", "", "the `FILE` with a token; or set HELIOSTAT_TOKEN")
	flags.BoolVar(&a.insecure, "insecure", false, "send the token beyond loopback without TLS")
	return a
}

func (a *clientAccess) dialOptions(address string) (options []grpc.DialOption, err error) {
	secure := a.tls || a.ca != "" || a.cert != ""
	if secure {
		config, err := access.ClientTLS(a.ca, a.cert, a.key)
		if err != nil {
			return nil, err
		}
		options = append(options, grpc.WithTransportCredentials(credentials.NewTLS(config)))
	}
	token, err := access.Secret(a.tokenFile, "HELIOSTAT_TOKEN")
	switch {
	case err != nil || token == "":
		return options, err
	case !secure && !a.insecure && !access.IsLocal(address):
		return nil, usagef("the token would cross the network in plain text; " +
			"give --tls or --tls-ca, or else --insecure")
	}
	return append(options, grpc.WithPerRPCCredentials(bearer(token))), nil
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity is false, as dialOptions has judged that already.
func (bearer) RequireTransportSecurity() bool { return false }
