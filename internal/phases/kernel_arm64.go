//go:build !purego

package phases

const (
	lanes      = 4
	hasVectors = true // Go runs on no arm64 processor without NEON
)

func vectorName() string { return "neon" }
