// Package ptyport presents a simulated device to other programs as a serial
// port: a pseudo-terminal behind a symbolic link.
package ptyport
