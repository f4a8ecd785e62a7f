package memory

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// ballast counts as live heap, but is never touched and so takes no memory.
var ballast []byte

// ownsHeap says that [PrepareHeap] has been called. Advice on pages outlasts the block that it was
// given for, so a library must give none on its host's heap.
var ownsHeap bool

// PrepareHeap readies a new process for short solves, which otherwise spend half
// their time on page faults and on collecting a heap of a few megabytes again and
// again. It is for a program's main function, not for a library.
func PrepareHeap() {
	const ballastSize, advisedSize = 32 << 20, 256 << 20
	ownsHeap = true
	if limit := Limit(); limit < 16*advisedSize {
		// Garbage must not fill the little there is. The heap grows in steps of 64 MiB.
		debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), max(limit/4*3, small)))
		return
	}
	ballast = make([]byte, ballastSize)
	// The advice outlasts the block, and the heap grows into its place.
	adviseHugePages(make([]byte, advisedSize))
	runtime.GC()
	runtime.KeepAlive(ballast)
}

// ProcessStatus returns the bytes in a field of Linux's status of this process, or NaN.
func ProcessStatus(field string) float64 {
	status, _ := os.ReadFile("/proc/self/status")
	kibibytes := math.NaN()
	_, value, _ := bytes.Cut(status, []byte(field))
	fmt.Sscan(string(value), &kibibytes)
	return 1024 * kibibytes
}

// Peak returns the peak resident size, or where that is not known, all that
// the Go runtime has taken from the system.
func Peak() uint64 {
	if peak := ProcessStatus("VmHWM:"); peak > 0 {
		return uint64(peak)
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.Sys
}
