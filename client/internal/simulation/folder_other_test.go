//go:build !linux

package simulation_test

import "os"

func fastFolder() string { return os.TempDir() }
