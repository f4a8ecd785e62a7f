package memory

import (
	"runtime"
	"runtime/debug"
	"syscall"
	"unsafe"
)

// hugePage is the size of a transparent huge page on common processors.
const hugePage = 2 << 20

// AdviseHugePages asks for huge pages under a large slice. Faulting in small
// pages can take longer than the work that fills them.
func AdviseHugePages[T byte | int32 | int | float64](s []T) {
	size := cap(s) * int(unsafe.Sizeof(s[0]))
	if size < 4*hugePage {
		return
	}
	start := unsafe.Pointer(unsafe.SliceData(s))
	inner := unsafe.Slice((*byte)(start), size)[-uintptr(start)%hugePage:]
	_ = syscall.Madvise(inner[:len(inner)/hugePage*hugePage], syscall.MADV_HUGEPAGE) // it is only advice
}

// PrepareHeap asks for huge pages under the next part of the heap, by advising
// an untouched block and freeing it. In a new process, page faults are otherwise
// most of a short solve. It is for a program's main function, not for a library.
func PrepareHeap() {
	const size = 256 << 20
	if limit := Limit(); limit < 16*size {
		// Garbage must not fill the little there is. The heap grows in steps of 64 MiB.
		debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), max(limit/4*3, small)))
		return
	}
	AdviseHugePages(make([]byte, size))
	runtime.GC()
}
