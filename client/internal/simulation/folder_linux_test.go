package simulation_test

import (
	"os"
	"syscall"
)

// fastFolder returns a folder in memory if there is one with room, unless TMPDIR
// says where files go. On a disk, flushing takes twice as long as all the rest.
func fastFolder() string {
	const folder, room = "/dev/shm", 1 << 30
	var fs syscall.Statfs_t
	if os.Getenv("TMPDIR") != "" || syscall.Statfs(folder, &fs) != nil || fs.Bavail*uint64(fs.Bsize) < room {
		return os.TempDir()
	}
	return folder
}
