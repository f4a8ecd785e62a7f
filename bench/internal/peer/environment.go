package peer

import (
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/cpu"
)

// Environment returns the environment of a peer's process. It has no inherited
// setting that would hold OpenBLAS back, and asks for the AVX-512 kernels where
// they run, since OpenBLAS falls back to slow ones on a CPU newer than itself.
func Environment(threads int) []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "OPENBLAS_") || strings.HasPrefix(entry, "GOTO_") || strings.HasPrefix(entry, "OMP_")
	})
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW {
		env = append(env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	if threads < runtime.NumCPU() {
		env = append(env, "OPENBLAS_NUM_THREADS="+strconv.Itoa(threads))
	}
	// Symbols are then resolved at start-up, and not within the timed solve.
	return append(env, "LD_BIND_NOW=1")
}
