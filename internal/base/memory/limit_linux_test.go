package memory

import (
	"syscall"
	"testing"
)

func TestMappedMemoryCountsAgainstTheAddressLimit(t *testing.T) {
	const room = 256 << 20
	var old syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &old); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: addressSpace() + room, Max: old.Max}); err != nil {
		t.Skipf("cannot set the limit: %v", err)
	}
	got := Limit()
	if err := syscall.Setrlimit(syscall.RLIMIT_AS, &old); err != nil {
		t.Fatal(err)
	}
	if got > room || addressSpace() == 0 {
		t.Errorf("the limit is %d with %d bytes mapped, want at most %d", got, addressSpace(), room)
	}
}
