//go:build unix

package persist

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// descriptorOf returns the descriptor of this process that a path names, such as /dev/fd/1, or −1.
func descriptorOf(path string) int {
	folder, name := filepath.Split(path)
	descriptor, err := strconv.Atoi(name)
	if err != nil {
		return -1
	}
	folder, _ = filepath.Abs(folder)
	folder, _ = filepath.EvalSymlinks(folder)
	if folder == "/dev/fd" || strings.HasPrefix(folder, fmt.Sprintf("/proc/%d/", os.Getpid())) && filepath.Base(folder) == "fd" {
		return descriptor
	}
	return -1
}

// openInPlace shares a descriptor's position. Opening its file again would write over what is there.
func openInPlace(path string) (*os.File, error) {
	descriptor := descriptorOf(path)
	if descriptor < 0 {
		return os.OpenFile(path, os.O_WRONLY, 0)
	}
	copied, err := unix.FcntlInt(uintptr(descriptor), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(copied), path), nil
}

// keepOwner gives a file the owner and the group of another, or else the group alone, if it may.
func keepOwner(file *os.File, other fs.FileInfo) {
	if stat, ok := other.Sys().(*syscall.Stat_t); ok && file.Chown(int(stat.Uid), int(stat.Gid)) != nil {
		_ = file.Chown(-1, int(stat.Gid))
	}
}
