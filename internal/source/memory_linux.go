package source

import (
	"math"
	"os"
	"syscall"
)

// minMemory is allowed whatever the limits, since the heap has that much at hand.
const minMemory = 16 << 20

// processMemory returns the most memory that this process can be given.
func processMemory() int64 {
	most := uint64(fallbackMemory)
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
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) == nil && limit.Cur != math.MaxUint64 {
		// The runtime holds hundreds of megabytes of address space from the start.
		pages, _ := firstNumber("/proc/self/statm")
		most = min(most, limit.Cur-min(pages*uint64(os.Getpagesize()), limit.Cur))
	}
	return int64(max(most, minMemory))
}

func firstNumber(path string) (n uint64, ok bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, false
	}
	count, digits := ScanCount(text)
	return uint64(count), digits > 0
}
