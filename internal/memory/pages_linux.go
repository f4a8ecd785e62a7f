package memory

import (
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
