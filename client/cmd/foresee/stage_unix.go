//go:build unix

package main

import "syscall"

// ownSession keeps a process out of reach of the signals that a terminal or a
// supervisor sends to its parent's group.
func ownSession() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
