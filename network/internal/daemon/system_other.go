//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package daemon

import (
	"errors"
	"os"
	"syscall"
)

var errSystem = errors.New("a local Fabric network needs Linux or macOS; on Windows, use WSL")

func detached() *syscall.SysProcAttr        { return nil }
func tryLock(*os.File, bool) (bool, error)  { return false, errSystem }
func unlock(*os.File) error                 { return errSystem }
func signalGroup(int, syscall.Signal) error { return errSystem }
func birth(int) string                      { return "" }
