package main

import (
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"example.com/heliostat.git/internal/server/access"
)

// catchHangups keeps SIGHUP from ending the process with a mount in motion, until
// release closes the channel.
func catchHangups() (_ <-chan os.Signal, release func()) {
	// A terminal's hangup also ends a program that the log is piped to. The next
	// line of the log must not then end this one.
	signal.Ignore(syscall.SIGPIPE)
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	return hangups, func() {
		signal.Stop(hangups)
		close(hangups)
	}
}

// reloadOn reads the policy's files again at each signal.
func reloadOn(signals <-chan os.Signal, policy *access.Policy, log *slog.Logger) {
	for range signals {
		switch err := policy.Reload(); {
		case errors.Is(err, access.ErrNoFiles):
			log.Info("nothing to reload", "reason", err)
		case err != nil:
			log.Error("reload failed, so the old certificates and tokens stay in force", "error", err)
		default:
			log.Info("reloaded the certificates and tokens")
		}
	}
}
