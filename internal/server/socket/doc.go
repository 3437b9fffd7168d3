// Package socket listens on a Unix socket that only its owner and group can reach.
package socket
