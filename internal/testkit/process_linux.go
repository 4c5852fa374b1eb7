package testkit

import "syscall"

// childAttributes end a child even if the test binary is killed and cleans nothing up.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
