//go:build !linux

package fair

import "runtime"

// yieldProcessor lets other goroutines run.
func yieldProcessor() { runtime.Gosched() }
