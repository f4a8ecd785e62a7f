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
		const floor = 16 << 20 // the heap has about this much to spare in what it holds
		most = min(most, max(floor, limit.Cur-min(limit.Cur, addressSpace())))
	}
	return int64(most)
}

// addressSpace returns the bytes that the process has mapped, which the Go runtime
// makes several hundred megabytes from the start.
func addressSpace() uint64 {
	pages, _ := firstNumber("/proc/self/statm")
	return pages * uint64(os.Getpagesize())
}

func firstNumber(path string) (n uint64, ok bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, false
	}
	first, _, _ := bytes.Cut(bytes.TrimSpace(text), []byte(" "))
	n, err = strconv.ParseUint(string(first), 10, 64)
	return n, err == nil
}
