package memory

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
)

// Peak returns the peak resident size, or where that is not known, all that
// the Go runtime has taken from the system.
func Peak() uint64 {
	status, _ := os.ReadFile("/proc/self/status")
	if _, rest, found := bytes.Cut(status, []byte("VmHWM:")); found {
		var kibibytes uint64
		if _, err := fmt.Sscan(string(rest), &kibibytes); err == nil {
			return kibibytes << 10
		}
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.Sys
}
