package memory

import (
	"syscall"
	"unsafe"
)

// hugePage is the size of a transparent huge page on common processors.
const hugePage = 2 << 20

// adviseHugePages asks for huge pages under a large block. Faulting in small
// pages can take longer than the work that fills them.
func adviseHugePages(block []byte) {
	if len(block) < 4*hugePage {
		return
	}
	inner := block[-uintptr(unsafe.Pointer(&block[0]))%hugePage:]
	_ = syscall.Madvise(inner[:len(inner)/hugePage*hugePage], syscall.MADV_HUGEPAGE) // it is only advice
}
