package memory

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// hugePage is the size of a transparent huge page on common processors. Faulting in small
// pages can take longer than the work that fills them.
const hugePage = 2 << 20

// adviseHugePages asks for huge pages whenever a large block is touched, or whatever later takes its place.
func adviseHugePages(block []byte) {
	if len(block) >= 4*hugePage {
		_ = unix.Madvise(wholePages(block), unix.MADV_HUGEPAGE) // it is only advice
	}
}

// supplyHugePages puts huge pages under a block of arbitrary values now, and leaves no advice
// behind. That needs Linux 6.1. The poller may be nil.
func supplyHugePages(poller *poll.Poller, block []byte) {
	for rest := wholePages(block); len(rest) > 0 && (poller == nil || !poller.Stop(hugePage/8)); rest = rest[hugePage:] {
		rest[0] = 0 // only a range with a page in it can be collapsed
		if unix.Madvise(rest[:hugePage], unix.MADV_COLLAPSE) != nil {
			return
		}
	}
}

// wholePages returns the huge pages that lie within a block.
func wholePages(block []byte) []byte {
	if len(block) < 2*hugePage {
		return nil
	}
	inner := block[-uintptr(unsafe.Pointer(&block[0]))%hugePage:]
	return inner[:len(inner)/hugePage*hugePage]
}
