package memory

import (
	"bytes"
	"os"
	"strconv"
	"syscall"
)

// Limit returns the most memory that this process can be given.
func Limit() int64 {
	most := uint64(fallback)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		most = (uint64(info.Totalram) + uint64(info.Totalswap)) * uint64(info.Unit)
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if limit, ok := firstNumber(path); ok {
			most = min(most, limit)
		}
	}
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &limit) == nil {
		most = min(most, limit.Cur)
	}
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) == nil {
		most = min(most, limit.Cur)
	}
	return int64(most)
}

func firstNumber(path string) (n uint64, ok bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, false
	}
	n, err = strconv.ParseUint(string(bytes.TrimSpace(text)), 10, 64)
	return n, err == nil
}
