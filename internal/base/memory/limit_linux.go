package memory

import (
	"os"
	"sync"
	"syscall"
)

var ownLimitFiles = sync.OnceValue(func() []string { return limitFiles(os.DirFS("/")) })

// Limit returns the most memory that this process can be given.
func Limit() int64 {
	most := uint64(fallback)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		most = (uint64(info.Totalram) + uint64(info.Totalswap)) * uint64(info.Unit)
	}
	most = min(most, leastLimit(os.DirFS("/"), ownLimitFiles()))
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
	pages, _ := firstNumber(os.DirFS("/proc"), "self/statm")
	return pages * uint64(os.Getpagesize())
}
