//go:build linux || darwin

package kernels

import (
	"os"
	"runtime/debug"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// guarded returns n elements next to a page that faults when it is touched.
func guarded[T float64 | float32 | int32 | int](m *arena, n int) []T {
	page, size := os.Getpagesize(), n*int(unsafe.Sizeof(T(0)))
	usable := roundUp(size, page)
	region, err := unix.Mmap(-1, 0, usable+2*page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	must(m.tb, err)
	must(m.tb, unix.Mprotect(region[:page], unix.PROT_NONE))
	must(m.tb, unix.Mprotect(region[page+usable:], unix.PROT_NONE))
	first := page
	if m.place != afterGuard {
		first += usable - size
	}
	m.unmaps = append(m.unmaps, func() { must(m.tb, unix.Munmap(region)) })
	return unsafe.Slice((*T)(unsafe.Pointer(&region[first])), n)
}

func TestGuardPagesCatchOverruns(t *testing.T) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	for place, offset := range map[placement]int{beforeGuard: 5 * 8, afterGuard: -8} {
		x := newArena(t, place).vector(5)
		outside := (*float64)(unsafe.Add(unsafe.Pointer(&x[0]), offset))
		if panicText(func() { x[0] = *outside }) == "" {
			t.Errorf("no fault at offset %d", offset)
		}
	}
}
