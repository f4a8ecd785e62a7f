//go:build cgo

package onearena

import (
	"os"
	"syscall"
)

const (
	variable = "MALLOC_ARENA_MAX"
	// Under a limit of ampleLimit or more, the arenas cannot exhaust the address space.
	ampleLimit = 64 << 30
)

func init() {
	var limit syscall.Rlimit
	if _, set := os.LookupEnv(variable); set || syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur >= ampleLimit {
		return
	}
	if self, err := os.Executable(); err == nil {
		_ = syscall.Exec(self, os.Args, append(os.Environ(), variable+"=1")) // on failure, go on as before
	}
}
