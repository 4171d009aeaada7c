//go:build !unix

package main

import "syscall"

// ownSession has nothing to do where no local network can run.
func ownSession() *syscall.SysProcAttr { return nil }
