package fair

import "golang.org/x/sys/unix"

// yieldProcessor lets the threads run that wait for this processor. Unlike a thread of low
// priority, one that waits in a system call cannot hold up the garbage collector, and with it everyone.
func yieldProcessor() {
	_, _, _ = unix.Syscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // it cannot fail
}
